from datetime import datetime
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import get_list_or_404, get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.access import UserRequest, analyst_required
from apps.campaigns import switching
from apps.campaigns.declaration_forms import MOMENT_FORMAT, AcceptForm, MarksForm
from apps.campaigns.models import Analysis
from apps.campaigns.switching import Marks
from apps.campaigns.views.campaigns import to_new_analysis
from apps.common.export import Table, download, parts
from apps.common.pages import form_methods, posted
from engine import pipeline
from engine.common import Component, InputError, Message
from frontend.figures.evidence import marked_states


@analyst_required
@form_methods
def switching_test(request: UserRequest, pk: UUID) -> HttpResponseBase:
    """The marks travel in the query, so that a test can be looked at before it is accepted."""
    analysis = get_object_or_404(Analysis.objects.visible_to(request.user).finished(), pk=pk)
    with timezone.override(analysis.setup.bus.time_zone):
        form = MarksForm(analysis, request.GET if "before_start" in request.GET else None)
        marks, accepting = form.marks() if form.is_valid() else None, AcceptForm(posted(request))
        context: dict[str, Any] = {"form": form, "accepting": accepting}
        try:
            if marks and accepting.is_valid():
                switching.accept(analysis, marks, user=request.user, **accepting.cleaned_data)
                messages.success(
                    request, _("The test is accepted, and its admittances are declared in your name.")
                )
                return to_new_analysis(request, analysis.campaign)
            if marks and (kind := request.GET.get("export")):
                return download(_table(switching.outcomes(analysis, marks)), "switching-test", kind)
            context |= _outcomes(analysis, marks) if marks else {}
        except InputError as error:
            context["problems"], marks = error.problems, None
        context |= _record(request, analysis, marks)
        return render(request, "campaigns/switching_test.html", context)


def _outcomes(analysis: Analysis, marks: Marks) -> dict[str, Any]:
    found = switching.outcomes(analysis, marks)
    usable = [each for each in found if each.admittance]
    refused: dict[tuple[str, Message], dict[str, None]] = {}
    for each in found:
        if not each.admittance:
            title = pipeline.connection_title(each.connection, each.role)
            refused.setdefault((title, each.reason), {})[each.component] = None
    return {
        "tested": True,
        "usable": [
            (
                pipeline.connection_title(each.connection, each.role),
                component,
                analysis.setup.limit_v(component),
                each,
            )
            for each in usable
            for component in [Component.from_key(each.component)]
        ],
        "declarable": list(dict.fromkeys(each.connection for each in usable if each.connection)),
        "refused": [(title, reason, pipeline.listed(keys)) for (title, reason), keys in refused.items()],
    }


def _table(found: list[pipeline.SwitchingOutcome]) -> Table:
    rows = (
        [
            pipeline.connection_title(each.connection, each.role),
            each.component,
            each.sequence,
            *parts(each.admittance.admittance_s if each.admittance else None),
            each.admittance and each.admittance.tolerance,
            *parts(each.source_current_a),
            each.autonomous_voltage_v,
            each.reason,
        ]
        for each in found
    )
    header = ["feeder", "component", "sequence", "admittance_re_s", "admittance_im_s", "tolerance"]
    return Table(
        [*header, "source_current_re_a", "source_current_im_a", "autonomous_voltage_v", "reason"], rows
    )


def _record(request: UserRequest, analysis: Analysis, marks: Marks | None) -> dict[str, Any]:
    """The detected steps, and a chart to mark the states on."""
    intervals = get_list_or_404(analysis.intervals.with_windows().only("start", "analysis"))
    moment = marks.before_stop if marks else None
    chosen = [
        each
        for each in intervals
        if (each.start <= moment if moment else str(each) == request.GET.get("interval"))
    ]
    interval = chosen[-1] if chosen else intervals[0]
    levels = interval.bus.levels
    key = request.GET.get("component", "")
    key = key if key in levels else max(levels, key=lambda each: levels[each].level_pct, default="")
    return {
        "analysis": analysis,
        "campaign": analysis.campaign,
        "bus": analysis.campaign.bus,
        "steps": [
            (step, Component.from_key(step.component), _query(step)) for step in switching.steps(analysis)
        ],
        "intervals": intervals,
        "interval": interval,
        "components": [Component.from_key(each) for each in levels],
        "shown": key,
        "figure": _figure(analysis, interval.start, Component.from_key(key), marks) if key else None,
    }


def _figure(analysis: Analysis, start: datetime, component: Component, marks: Marks | None) -> Any:
    span = (marks.before_start, marks.after_stop) if marks else (start, start + pipeline.INTERVAL)
    for each in switching.connections_between(analysis, *span, [component.order]):
        if component.order in each.windows.orders:
            voltage_v, _current_a = each.series(component.order, component.leading_sequences(each.wiring)[0])
            states = marks.states if marks else None
            return marked_states(each.windows.start_us, voltage_v, states, analysis.setup.bus.time_zone)
    return None


def _query(step: pipeline.Step) -> str:
    times = {name: value for name, value in vars(Marks.around(step)).items() if name != "inside"}
    local = {name: f"{timezone.localtime(value):{MOMENT_FORMAT}}"[:-3] for name, value in times.items()}
    return urlencode(local | {"component": step.component})
