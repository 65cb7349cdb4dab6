"""One stored verdict beside what other methods and the published estimators make of the same windows."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404

from apps.accounts.models import User
from apps.campaigns.models import Verdict
from apps.campaigns.results import load_interval, load_measurement
from apps.reports.evidence import chosen_sequence
from apps.studies.comparison_form import ComparisonForm
from engine import pipeline
from engine.attribution import Assessment, other_methods
from engine.common import Component
from engine.pipeline import Comparison, Method, Opinion, Participant, PublishedResult


@dataclass(frozen=True)
class Study:
    verdict: Verdict
    assessment: Assessment
    """Ours, in the sequence that is compared."""
    limit_v: float | None
    comparison: Comparison
    own: Participant
    nearest_nodes: list[tuple[str, float]]
    published: list[PublishedResult]

    def opinion(self, method: Method) -> Opinion:
        return self.comparison.opinions[method][self.comparison.participants.index(self.own)]


def find_verdict(user: User, connection: UUID, key: str, interval: str | None) -> Verdict:
    """That of the interval named as in URLs, or else of the first."""
    rows = Verdict.objects.visible_to(user).filter(connection=connection, component=key)
    if interval:
        try:
            rows = rows.filter(interval__start=datetime.strptime(interval, "%Y%m%dT%H%M%z"))
        except (ValueError, OverflowError):
            raise Http404 from None
    rows = rows.order_by("interval__start").select_related("connection__analysis__campaign__bus", "interval")
    return get_object_or_404(rows[:1])


def study(user: User, verdict: Verdict, sequence: str | None, form: ComparisonForm) -> Study:
    connection, component = verdict.connection, Component.from_key(verdict.component)
    setup, assessment = connection.analysis.setup, chosen_sequence(verdict, sequence)
    distorting_kva, probes = form.accepted("distorting_kva"), form.probes()
    comparison = pipeline.compare(
        pipeline.connections(load_measurement(verdict.interval, [component.order]), setup),
        load_interval(verdict.interval, Verdict.objects.visible_to(user).filter(component=component.key)),
        setup,
        component,
        assessment.sequence,
        allowed_pct=form.accepted("allowed_pct"),
        distorting_mva=None if distorting_kva is None else {connection.name: distorting_kva / 1000},
    )
    own = next(each for each in comparison.participants if each.name == connection.name)
    limit_v = setup.limit_v(component)
    return Study(
        verdict,
        assessment,
        limit_v,
        comparison,
        own,
        nearest_nodes=other_methods.fingerprint(*probes) if probes else [],
        published=[pipeline.published_result(own, *each, limit_v) for each in form.chosen().items()],
    )
