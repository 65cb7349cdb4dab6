"""The engine's results, to rows and files and back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from uuid import uuid4

from django.db.models import QuerySet

from apps.accounts.models import User
from apps.campaigns.models import Analysis, Connection, Interval, Verdict
from apps.common.wording import storable
from engine.common import from_stored
from engine.metering import load_windows, save_windows
from engine.pipeline import (
    BusSummary,
    ConnectionResult,
    ConnectionSummary,
    IntervalResult,
    Measurement,
    Party,
    Role,
    Summary,
    answer,
    in_order,
    summarise,
)

# What a customer may learn of who is responsible: the others would tell it a neighbour's verdict.
_PUBLIC_PARTIES = (Party.RESONANCE, Party.NETWORK)


def save_measurement(interval: Interval, measurement: Measurement) -> None:
    """Two attempts write the same bytes, so the later one may replace the earlier one's file."""
    interval.analysis.folder.mkdir(parents=True, exist_ok=True)
    for number, windows in enumerate(measurement.instruments):
        path = interval.windows_path(number)
        partial = path.with_suffix(f".{uuid4().hex}")
        try:
            save_windows(windows, partial)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def load_measurement(interval: Interval, orders: Iterable[int] | None = None) -> Measurement:
    wanted = None if orders is None else tuple(orders)
    return Measurement(
        tuple(load_windows(interval.windows_path(n), wanted) for n in range(interval.instruments))
    )


def save_interval(interval: Interval, result: IntervalResult) -> None:
    interval.stored_bus = storable(result.bus)
    interval.save()
    for each in result.connections:
        connection, _ = Connection.objects.get_or_create(
            analysis=interval.analysis, name=each.name, role=each.role
        )
        Verdict.objects.bulk_create(
            Verdict(
                interval=interval,
                connection=connection,
                component=key,
                verdict=judgement.verdict or "",
                stored_judgement=storable(judgement),
            )
            for key, judgement in each.judgements.items()
        )


def load_interval(interval: Interval, verdicts: QuerySet[Verdict]) -> IntervalResult:
    """With those of `verdicts` that belong to it."""
    found: dict[Connection, list[Verdict]] = {}
    for row in verdicts.filter(interval=interval).select_related("connection").defer("connection__summary"):
        found.setdefault(row.connection, []).append(row)
    connections = tuple(
        ConnectionResult(
            connection.name, Role(connection.role), {row.component: row.judgement for row in rows}
        )
        for connection, rows in found.items()
    )
    return IntervalResult(interval.start, interval.bus, connections)


def save_summary(analysis: Analysis, summary: Summary) -> None:
    for each in summary.connections:
        analysis.connections.filter(name=each.name, role=each.role).update(summary=storable(each))
    analysis.connections.filter(summary__isnull=True).delete()
    analysis.bus_summary, analysis.headline = storable(summary.bus), storable(answer(summary)[0])
    analysis.save()


def summary_for(user: User, analysis: Analysis, interval: Interval | None = None) -> Summary:
    """As much of a finished analysis, or of one of its intervals, as the user may see."""
    if interval:
        summary = summarise([load_interval(interval, Verdict.objects.visible_to(user))], analysis.setup)
    else:
        rows = Connection.objects.visible_to(user).filter(analysis=analysis)
        connections = [from_stored(ConnectionSummary, row.summary) for row in rows]
        summary = Summary(from_stored(BusSummary, analysis.bus_summary), tuple(connections))
    levels = {
        key: replace(
            level,
            responsible={party: level.responsible[party] for party in parties_for(user, level.responsible)},
        )
        for key, level in summary.bus.levels.items()
    }
    return Summary(replace(summary.bus, levels=levels), in_order(summary.connections))


def parties_for(user: User, parties: Iterable[Party]) -> list[Party]:
    return [party for party in parties if user.is_analyst or party in _PUBLIC_PARTIES]
