"""What an error study finds, and the advice that follows from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from engine.common import Message, gettext_noop

OURS = "ours"
ENOUGH_PCT = 90.0
INTERVAL_S = 600.0


@dataclass(frozen=True)
class Spread:
    """Of |estimate − truth| ÷ |truth|, over the records that gave figures."""

    median_pct: float
    p90_pct: float


@dataclass(frozen=True)
class Score:
    """One estimator at one point. It has errors only if at least half the records gave figures."""

    estimator: str
    right_pct: float
    undetermined_pct: float
    wrong_pct: float
    estimated_pct: float
    admittance: Spread | None = None
    source_current: Spread | None = None
    autonomous_voltage: Spread | None = None

    @property
    def spreads(self) -> tuple[Spread | None, ...]:
        return self.admittance, self.source_current, self.autonomous_voltage


@dataclass(frozen=True)
class Point:
    duration_s: float
    noise_pct: float
    fluctuation_pct: float
    scores: tuple[Score, ...]
    """Ours first."""
    hindrance: Message | None = None
    """Our estimator's commonest reason for leaving a record undetermined."""

    @property
    def enough(self) -> bool:
        return self.scores[0].right_pct >= ENOUGH_PCT


@dataclass(frozen=True)
class StudyResult:
    """Each sweep ascends, and includes the chosen point."""

    chosen: Point
    by_duration: tuple[Point, ...]
    by_noise: tuple[Point, ...]
    by_fluctuation: tuple[Point, ...]

    @property
    def recommended(self) -> Point | None:
        """The shortest duration that will do; failing that, the most noise that will."""
        sufficient = [point for point in self.by_duration if point.enough]
        return _last_enough(self.by_duration[::-1]) or next(iter(sufficient), None) or self._noisiest

    @property
    def advice(self) -> tuple[Message, ...]:
        """How long and how precisely to measure. The first sentence is the answer."""
        return (*self._planning(), *self._cautions())

    @property
    def _noisiest(self) -> Point | None:
        # No instrument is free of noise, so that point is never advised.
        return _last_enough([point for point in self.by_noise if point.noise_pct > 0])

    def _planning(self) -> Iterator[Message]:
        best, longest, noisiest = self.recommended, self.by_duration[-1], self._noisiest
        if best is None:
            yield _at(longest, "study_hopeless", _HOPELESS)
            if longest.hindrance:
                yield longest.hindrance
            yield _at(self.chosen, "study_precision_in_vain", _PRECISION_IN_VAIN)
            if calmest := _last_enough(self.by_fluctuation[::-1]):
                yield _at(calmest, "study_needs_fluctuation", _NEEDS_FLUCTUATION)
        elif best not in self.by_duration:
            yield _at(best, "study_measure_precisely", _MEASURE)
            yield _at(longest, "study_hopeless", _HOPELESS)
        else:
            yield _at(best, "study_measure", _MEASURE)
            if noisiest and noisiest is self.by_noise[-1]:
                yield _at(noisiest, "study_any_noise", _ANY_NOISE)
            elif noisiest and noisiest.duration_s < best.duration_s:
                yield _at(noisiest, "study_or_measure", _OR_MEASURE)
            elif noisiest:
                yield _at(noisiest, "study_most_noise", _MOST_NOISE)
            if not longest.enough:
                yield _at(longest, "study_longer_is_worse", _LONGER_IS_WORSE)

    def _cautions(self) -> Iterator[Message]:
        if (best := self.recommended) and best.duration_s > INTERVAL_S:
            yield _at(best, "study_beyond_interval", _BEYOND_INTERVAL)
        points = (*self.by_duration, *self.by_noise, *self.by_fluctuation)
        worst = max(points, key=lambda point: point.scores[0].wrong_pct)
        if worst.scores[0].wrong_pct:
            yield _at(worst, "study_wrong", _WRONG)


_MEASURE = gettext_noop(
    "Measure for %(duration)s with noise of at most %(noise)g %%: at least 9 verdicts in 10 are then right."
)
_OR_MEASURE = gettext_noop("Or measure for only %(duration)s, with noise of at most %(noise)g %%.")
_HOPELESS = gettext_noop(
    "With noise of %(noise)g %%, no duration up to %(duration)s gives the right verdict 9 times in 10."
)
_PRECISION_IN_VAIN = gettext_noop("Nor does a more precise instrument, over %(duration)s.")
_NEEDS_FLUCTUATION = gettext_noop("With a fluctuation of %(fluctuation)g %%, %(duration)s would do.")
_ANY_NOISE = gettext_noop("Over %(duration)s, even noise of %(noise)g %%, the most that was tried, will do.")
_MOST_NOISE = gettext_noop("Over %(duration)s, the noise may be up to %(noise)g %%.")
_LONGER_IS_WORSE = gettext_noop(
    "Longer is not better here: over %(duration)s, only %(right).0f %% are right."
)
_BEYOND_INTERVAL = gettext_noop(
    "A campaign is assessed in 10-minute intervals, so %(duration)s help only if the load stays unchanged."
)
_WRONG = gettext_noop(
    "Some verdicts were wrong: at worst %(wrong).2g %%, over %(duration)s with noise of %(noise)g %% and a "
    "fluctuation of %(fluctuation)g %%."
)


def _last_enough(points: Sequence[Point]) -> Point | None:
    """Going from the easiest point, the last before one fails, so that one lucky point is not advised."""
    return next(reversed(list(takewhile(lambda point: point.enough, points))), None)


def _at(point: Point, code: str, template: str) -> Message:
    minutes, seconds = divmod(point.duration_s, 60)
    duration = (
        Message("seconds", gettext_noop("%(count)g s"), count=point.duration_s)
        if seconds
        else Message("minutes", gettext_noop("%(count)g min"), count=minutes)
    )
    return Message(
        code,
        template,
        duration=duration,
        noise=point.noise_pct,
        fluctuation=point.fluctuation_pct,
        right=point.scores[0].right_pct,
        wrong=point.scores[0].wrong_pct,
    )
