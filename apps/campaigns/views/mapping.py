from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.accounts.access import UserRequest, analyst_required
from apps.campaigns import joining, mapping
from apps.campaigns.map_form import MapForm
from apps.campaigns.mapping import Draft
from apps.campaigns.models import Recording
from apps.campaigns.views.campaigns import to_new_analysis
from apps.common.pages import form_methods
from engine import wiring
from engine.common import InputError
from frontend.figures import previews


@analyst_required
@form_methods
def map_channels(request: UserRequest, pk: UUID) -> HttpResponse:
    recording = _recording(request, pk)
    if request.method != "POST":
        return _page(request, recording, mapping.draft_for(recording))
    action = request.POST.get("action", "")
    if action == "guess":
        return _page(request, recording, mapping.guess(recording))
    form = MapForm(recording, request.POST)
    if not form.is_valid():
        return _page(request, recording, None, form)
    draft = form.draft()
    if action != "confirm":
        return _page(request, recording, _after(action, recording, draft))
    try:
        mapping.confirm(recording, draft, request.user)
    except InputError:
        messages.error(request, _("The recording cannot be analysed as it stands. The errors below say why."))
        return _page(request, recording, draft)
    return _go_on(request, recording)


@analyst_required
@require_POST
def leave_out(request: UserRequest, pk: UUID) -> HttpResponse:
    recording = _recording(request, pk)
    recording.left_out = True
    recording.save(update_fields=["left_out"])
    messages.info(request, _("%(name)s is kept, and left out of analyses.") % {"name": recording.name})
    return redirect(recording.upload.recordings.unmapped().first() or recording.upload.campaign)


def _recording(request: UserRequest, pk: UUID) -> Recording:
    rows = Recording.objects.visible_to(request.user).select_related("upload__campaign__bus__network")
    return get_object_or_404(rows, pk=pk)


def _after(action: str, recording: Recording, draft: Draft) -> Draft:
    """The draft after the button of one of its findings, if that is what was pressed."""
    for number, finding in enumerate(mapping.check(recording, draft)):
        for kind, channel_map in (("fix", finding.fix), ("vouch", finding.confirm)):
            if channel_map and action == f"{kind}:{number}:{finding.cause.code}":
                return replace(draft, channel_map=channel_map)
    return draft


def _go_on(request: UserRequest, recording: Recording) -> HttpResponse:
    if alike := mapping.confirm_alike(recording, request.user):
        text = _("The same map is confirmed for these, which have the same channels: %(names)s.")
        messages.success(request, text % {"names": ", ".join(map(str, alike[:5])) + ", …" * (len(alike) > 5)})
    if following := recording.upload.recordings.unmapped().first():
        messages.success(
            request, _("The map of %(name)s is confirmed. Here is the next.") % {"name": recording}
        )
        return redirect(following)
    return to_new_analysis(request, recording.upload.campaign)


def _page(
    request: UserRequest, recording: Recording, draft: Draft | None, form: MapForm | None = None
) -> HttpResponse:
    form = form or MapForm(recording, draft=draft)
    sets = form.row_sets()
    shown = [each for each in sets if each.used or any(row.errors for row in each.rows)]
    context = {
        "recording": recording,
        "campaign": recording.upload.campaign,
        "bus": mapping.bus_of(recording),
        "form": form,
        "partners": joining.partners(recording.upload),
        "faulty_rows": [row for each in sets for row in each.rows if row.errors],
        "used_sets": shown or sets,
        "other_sets": [each for each in sets if shown and each not in shown],
    }
    if draft:
        preview = wiring.preview(recording.survey, draft.channel_map)
        findings = mapping.check(recording, draft)
        # The feeder that was asked for; else the first that is in doubt; else the first.
        wanted = [request.POST.get("shown"), *(each.feeder for each in findings), *draft.channel_map.feeders]
        feeder = next((name for name in wanted if name and name in draft.channel_map.feeders), "")
        context |= {
            "shown_feeder": feeder,
            "draft": draft,
            "findings": findings,
            "preview": preview,
        }
        if recording.survey.is_trend:
            signals = [recording.survey.by_name[each.signal] for each in preview.traces]
            context["holdings"] = [(each, wiring.spans(set(each.orders or ()) - {1})) for each in signals]
            context["levels"] = previews.levels(
                preview, feeder, recording.start, mapping.bus_of(recording).time_zone
            )
        else:
            context["waveforms"] = previews.waveforms(preview, feeder)
            context["phasors"] = previews.phasor_diagram(preview, feeder)
    return render(request, "campaigns/mapping.html", context)
