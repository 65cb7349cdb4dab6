"""Switching tests on an analysed record."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction

from apps.accounts.models import User
from apps.campaigns.models import Analysis, Declaration, SwitchingTest
from apps.campaigns.models.declarations import Source
from apps.campaigns.results import load_measurement
from apps.common.wording import storable
from engine import pipeline
from engine.common import InputError, Message, Problem, from_stored, gettext_noop

LONGEST = timedelta(minutes=20)
# Around the states, to see how much the sources wander when nothing is switched.
_CONTEXT = timedelta(minutes=3)


@dataclass(frozen=True)
class Marks:
    before_start: datetime
    before_stop: datetime
    after_start: datetime
    after_stop: datetime
    inside: str = ""

    @property
    def states(self) -> tuple[tuple[datetime, datetime], tuple[datetime, datetime]]:
        return (self.before_start, self.before_stop), (self.after_start, self.after_stop)

    @classmethod
    def around(cls, step: pipeline.Step) -> Marks:
        before, after = pipeline.states_around(step)
        return cls(*before, *after)


def steps(analysis: Analysis, most: int = 30) -> list[pipeline.Step]:
    """The largest that were detected, in order of time."""
    stored = analysis.intervals.with_windows().values_list("stored_bus__steps", flat=True)
    found = [from_stored(pipeline.Step, each) for interval in stored for each in interval or ()]
    return sorted(sorted(found, key=lambda step: -step.size_pct)[:most], key=lambda step: step.time)


def connections_between(
    analysis: Analysis, start: datetime, stop: datetime, orders: list[int] | None = None
) -> list[pipeline.Connection]:
    intervals = analysis.intervals.with_windows().filter(start__gt=start - pipeline.INTERVAL, start__lt=stop)
    parts: dict[str, list[pipeline.Connection]] = {}
    for interval in intervals.defer("stored_bus"):
        for each in pipeline.connections(load_measurement(interval, orders), analysis.setup):
            parts.setdefault(each.name, []).append(each)
    return [pipeline.spanning(each) for each in parts.values()]


def outcomes(analysis: Analysis, marks: Marks) -> list[pipeline.SwitchingOutcome]:
    """Raises InputError where the marks make no test."""
    if not marks.before_start < marks.before_stop <= marks.after_start < marks.after_stop:
        cause = gettext_noop("The two states are not in order.")
        raise _refusal(
            "states_disordered", cause, gettext_noop("Let each end after it begins, the first first.")
        )
    if marks.after_stop - marks.before_start > LONGEST:
        cause = gettext_noop("The two states span more than 20 minutes.")
        raise _refusal(
            "states_too_long", cause, gettext_noop("Mark a few seconds on each side of the switching.")
        )
    found = connections_between(analysis, marks.before_start - _CONTEXT, marks.after_stop + _CONTEXT)
    if not found:
        cause = gettext_noop("The analysis has no currents at that time.")
        raise _refusal("states_unrecorded", cause, gettext_noop("Check the times and their zone."))
    if marks.inside and marks.inside not in {each.name for each in found}:
        cause = gettext_noop("The place of the switching is none of the feeders recorded at that time.")
        raise _refusal("place_unknown", cause, gettext_noop("Name one of them, or none."))
    return pipeline.switching_test(found, analysis.setup, *marks.states, marks.inside or None)


@transaction.atomic
def accept(
    analysis: Analysis, marks: Marks, switched: str, valid_until: date | None, user: User
) -> SwitchingTest:
    """Declares what the test identified, by default for the days that the analysis covers."""
    usable = [each for each in outcomes(analysis, marks) if each.admittance and each.connection]
    if not usable:
        cause = gettext_noop("This test identifies no feeder's admittance.")
        raise _refusal("test_unusable", cause, gettext_noop("Mark other states, or make a larger switching."))
    zone, starts = (
        ZoneInfo(analysis.setup.bus.time_zone),
        list(analysis.intervals.with_windows().values_list("start", flat=True)),
    )
    first_day, last_day = (moment.astimezone(zone).date() for moment in (starts[0], starts[-1]))
    test = SwitchingTest.objects.create(analysis=analysis, switched=switched, created_by=user, **vars(marks))
    feeders = {
        each.name: each.feeders.all()[0]
        for each in analysis.connections.exclude(name="").prefetch_related("feeders")
    }
    Declaration.objects.bulk_create(
        Declaration(
            feeder=feeders[each.connection],
            ring=each.connection if each.connection in analysis.setup.rings else "",
            component=each.component,
            sequence=each.sequence,
            magnitude_s=abs(known.admittance_s),
            angle_deg=math.degrees(cmath.phase(known.admittance_s)),
            tolerance_pct=100 * known.tolerance,
            source=Source.SWITCHING_TEST,
            # Not what was switched: that may name a neighbour, and the customer reads this.
            reference=f"{marks.before_stop.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}",
            valid_from=first_day,
            valid_until=max(valid_until or last_day, first_day),
            test=test,
            load_s=storable(each.load_s),
            declared_by=user,
        )
        for each in usable
        if (known := each.admittance)
    )
    return test


def _refusal(code: str, cause: str, remedy: str) -> InputError:
    return InputError(Problem(Message(code, cause), Message(f"{code}_remedy", remedy)))
