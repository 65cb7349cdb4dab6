"""The page "How other methods would judge this"."""

from __future__ import annotations

from typing import Any
from uuid import UUID

from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from apps.accounts.access import UserRequest, analyst_required
from apps.campaigns.models import Interval
from apps.common.export import download
from apps.reports.overview import component_url
from apps.studies import export
from apps.studies.comparison import Study, find_verdict, study
from apps.studies.comparison_form import PROBE_FIELDS, ComparisonForm
from engine.attribution import PUBLISHED, Verdict
from engine.common import Component
from engine.pipeline import Conclusion, Method
from frontend import opinions
from frontend.figures import comparison as figures

_SAME_AS = {
    Verdict.EXCEEDS: Conclusion.BLAMES,
    Verdict.WITHIN: Conclusion.CLEARS,
    Verdict.NEGLIGIBLE: Conclusion.CLEARS,
}


@require_safe
@analyst_required
def comparison(request: UserRequest, pk: UUID, key: str) -> HttpResponseBase:
    verdict = find_verdict(request.user, pk, key, request.GET.get("interval"))
    connection, form = verdict.connection, ComparisonForm(request.GET)
    found = study(request.user, verdict, request.GET.get("sequence"), form)
    if kind := request.GET.get("export"):
        return download(export.opinions(found), f"other-methods-{key}", kind)
    intervals = connection.verdicts.filter(component=key).values("interval")
    context = {
        "analysis": connection.analysis,
        "campaign": connection.analysis.campaign,
        "bus": connection.analysis.campaign.bus,
        "connection": connection,
        "component": Component.from_key(key),
        "component_url": component_url(connection, key, verdict.interval.start),
        "interval": verdict.interval,
        "intervals": Interval.objects.filter(pk__in=intervals).only("start"),
        "judgement": verdict.judgement,
        "study": found,
        "tally": _tally(found),
        "methods": [_method(found, method) for method in Method],
        "form": form,
        "input_fields": [form["allowed_pct"], form["distorting_kva"]],
        "probe_fields": [form[name] for name in PROBE_FIELDS],
    }
    return render(request, "studies/comparison.html", context | _published(found, form))


def _tally(found: Study) -> str:
    conclusions = [found.opinion(method).conclusion for method in Method]
    blame, clear = conclusions.count(Conclusion.BLAMES), conclusions.count(Conclusion.CLEARS)
    counts = {"all": len(conclusions), "silent": len(conclusions) - blame - clear}
    ours = found.verdict.judgement.verdict
    if ours is None or ours not in _SAME_AS:
        text = _(
            "Of %(all)d other methods, %(blame)d would blame it, %(clear)d would clear it "
            "and %(silent)d cannot say."
        )
        return text % (counts | {"blame": blame, "clear": clear})
    agree = conclusions.count(_SAME_AS[ours])
    text = _(
        "Of %(all)d other methods, %(agree)d would agree, %(disagree)d would disagree "
        "and %(silent)d cannot say."
    )
    return text % (counts | {"agree": agree, "disagree": blame + clear - agree})


def _method(found: Study, method: Method) -> dict[str, Any]:
    compared, chart = found.comparison, None
    row = compared.opinions[method]
    names = list(dict.fromkeys(name for each in row for name in each.figures))
    if method is Method.VECTOR_SHARE:
        chart = figures.vector_shares(compared), _("The connections' shares of the voltage, as vectors")
    elif method is Method.MAGNITUDES and found.opinion(method).figures:
        chart = (
            figures.magnitudes(found.own, found.opinion(method)),
            _("Voltage against current in each window"),
        )
    return {
        "method": method,
        "heads": [opinions.FIGURES[name] for name in names],
        "cells": [
            {
                "who": who,
                "opinion": each,
                "look": opinions.LOOKS[each.conclusion],
                "leading": next((opinions.shown(*figure) for figure in each.figures.items()), ""),
                "figures": [opinions.shown(name, each.figures.get(name)) for name in names],
            }
            for who, each in zip(compared.participants, row, strict=True)
        ],
        "chart": chart if chart and chart[0] else None,
    }


def _published(found: Study, form: ComparisonForm) -> dict[str, Any]:
    ticked = form["estimators"].value() or PUBLISHED
    return {
        "estimates": [(PUBLISHED[each.estimator], each) for each in found.published],
        "estimator_choices": [
            (name, each, name in ticked, [form[f"{name}_{setting.name}"] for setting in each.settings])
            for name, each in PUBLISHED.items()
        ],
        "settings_open": any(name.startswith((*PUBLISHED, "estimators")) for name in form.errors),
        "admittance_plane": figures.admittances(found.assessment, found.published),
        "source_plane": figures.source_currents(found.assessment, found.published),
    }
