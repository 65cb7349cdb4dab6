from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.access import UserRequest
from apps.jobs.models import Job


@never_cache
@require_safe
def progress(request: UserRequest, pk: UUID) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    if job.finished:
        return HttpResponseClientRefresh()
    return render(request, "jobs/progress.html", {"job": job})
