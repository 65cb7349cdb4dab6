from django.urls import include, path
from rest_framework.decorators import api_view, permission_classes
from rest_framework.response import Response

from apps.accounts.access import AdminsOnly
from apps.jobs.models import Job
from apps.jobs.work import enqueue


@api_view(["POST"])
@permission_classes([AdminsOnly])
def start(request, kind):
    if request.data.get("lose_message"):
        return Response({"id": Job.objects.create(kind=kind, payload=request.data).pk})
    return Response({"id": enqueue(kind, request.data).pk})


urlpatterns = [path("probe/<kind>/", start), path("", include("config.urls"))]
