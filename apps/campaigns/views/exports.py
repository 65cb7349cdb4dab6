from uuid import UUID

from django import forms
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from apps.accounts.access import UserRequest, analyst_required, user_of
from apps.campaigns.models import Export, Recording
from apps.campaigns.models.exports import ExportContent
from apps.campaigns.tasks.exporting import start_export
from apps.common.export import attachment
from apps.common.pages import form_methods, posted
from apps.jobs.models import State
from engine.common import InputError
from engine.formats import RecordKind, SheetFormat


class ExportForm(forms.ModelForm[Export]):
    class Meta:
        model = Export
        fields = ["content", "format", "orders"]


@analyst_required
@form_methods
def exports(request: UserRequest, pk: UUID) -> HttpResponse:
    recording = get_object_or_404(Recording.objects.visible_to(request.user).defer("stored_survey"), pk=pk)
    has_phasors = recording.channel_map and recording.kind != RecordKind.TREND
    content = ExportContent.PHASORS if has_phasors else ExportContent.VALUES
    form = ExportForm(posted(request), instance=Export(recording=recording, content=content))
    campaign, problems = recording.upload.campaign, None
    if form.is_valid():
        try:
            start_export(form.instance, request.user)
            return redirect("campaigns:exports", pk)
        except InputError as error:
            problems = error.problems
    context = {
        "recording": recording,
        "campaign": campaign,
        "bus": campaign.bus,
        "form": form,
        "problems": problems,
    }
    return render(
        request, "campaigns/exports.html", context | {"exports": recording.exports.select_related("job")}
    )


@require_safe
def export_file(request: HttpRequest, pk: UUID) -> FileResponse:
    export = get_object_or_404(Export.objects.visible_to(user_of(request)), pk=pk, job__state=State.DONE)
    return attachment(export.path.open("rb"), str(export), SheetFormat(export.format))
