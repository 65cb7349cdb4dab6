"""The pages of error studies."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.formats import number_format
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.access import UserRequest, analyst_required
from apps.common.export import download
from apps.common.pages import form_methods, page_of, posted
from apps.studies import export
from apps.studies.error_study_form import ErrorStudyForm
from apps.studies.models import ErrorStudy
from engine.attribution import PUBLISHED, Parameter
from engine.simulation import PLAN_PARAMETERS, PRESETS, StudyPlan
from frontend.figures import error_study as figures


def _study(request: UserRequest, pk: UUID) -> ErrorStudy:
    return get_object_or_404(ErrorStudy.objects.visible_to(request.user).select_related("job"), pk=pk)


@analyst_required
@require_safe
def error_studies(request: UserRequest) -> HttpResponse:
    page = page_of(request, ErrorStudy.objects.visible_to(request.user).select_related("job"))
    return render(request, "studies/error_study_list.html", {"page": page})


@analyst_required
@form_methods
def new_error_study(request: UserRequest, pk: UUID | None = None) -> HttpResponse:
    """Starts from a preset, or from the inputs of the study `pk`, which stays as it is."""
    if pk:
        earlier = _study(request, pk)
        form = ErrorStudyForm(posted(request), earlier.plan, earlier.name)
    else:
        form = ErrorStudyForm(posted(request), PRESETS.get(request.GET.get("preset", ""), StudyPlan()))
    if form.is_valid():
        return redirect(ErrorStudy.start(form.cleaned_data["name"], form.plan, request.user))
    return render(request, "studies/error_study_form.html", {"form": form})


@analyst_required
@require_safe
def error_study(request: UserRequest, pk: UUID) -> HttpResponseBase:
    study = _study(request, pk)
    context = {"study": study, "plan": study.plan, "inputs": _inputs(study.plan)}
    if study.result is None:
        return render(request, "studies/error_study_unfinished.html", context)
    if kind := request.GET.get("export"):
        return download(export.scores(study.result), "simulated-error-study", kind)
    sweep = figures.sweep(study.result, request.GET.get("by", ""))
    statistic = "p90" if request.GET.get("error") == "p90" else "median"
    context |= {
        "result": study.result,
        "sweep": sweep,
        "statistic": statistic,
        "our_verdicts": figures.our_verdicts(sweep),
        "wrong_verdicts": figures.wrong_verdicts(sweep),
        "errors": {name: figures.errors(sweep, name, statistic) for name in figures.QUANTITIES},
        "chosen_rows": figures.rows(study.result.chosen),
        "tables": [(sweep.label(point), figures.rows(point)) for point in sweep.points],
        "compared": _compared(study.plan),
    }
    return render(request, "studies/error_study.html", context)


@analyst_required
@require_POST
def delete_error_study(request: UserRequest, pk: UUID) -> HttpResponse:
    _study(request, pk).discard()
    return redirect("studies:error_studies")


def _shown(parameter: Parameter, value: Any) -> tuple[str, str]:
    return parameter.title, parameter.choices.get(value) or number_format(f"{value:.10g}")


def _inputs(plan: StudyPlan) -> list[tuple[str, str]]:
    """Those that had an effect."""
    idle = {"network": ["customer_"], "customer": ["network_"]}.get(plan.moves, [])
    if plan.process != "first_order":
        idle += ["network_time_", "customer_time_"]
    moving = [each for each in PLAN_PARAMETERS["fluctuation"] if not each.name.startswith(tuple(idle))]
    used = (*PLAN_PARAMETERS["bus"], *PLAN_PARAMETERS[plan.circuit], *moving, *PLAN_PARAMETERS["measurement"])
    return [_shown(each, getattr(plan, each.name)) for each in used]


def _compared(plan: StudyPlan) -> list[tuple[object, list[tuple[str, str]]]]:
    return [
        (estimator, [_shown(each, plan.settings(name)[each.name]) for each in estimator.settings])
        for name, estimator in PUBLISHED.items()
        if name in plan.estimators
    ]
