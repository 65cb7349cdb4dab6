"""Each estimator's error on simulated records of one circuit, by duration, noise and fluctuation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from engine.attribution import PUBLISHED, Assessment, Norton, Verdict, assess
from engine.common import Phasors
from engine.simulation.error_study_plan import WINDOW_S, StudyPlan, check_plan
from engine.simulation.error_study_results import OURS, Point, Score, Spread, StudyResult

if TYPE_CHECKING:
    from engine.simulation.families_bus import Draw

# What a record costs besides its windows, in windows. It only keeps the progress even.
_OVERHEAD_WINDOWS = 1500


@dataclass(frozen=True)
class Outcome:
    right: bool | None
    """None without a verdict."""
    errors: tuple[float, float, float] | None
    """Relative, of Y, J and the autonomous voltage."""


def run_study(plan: StudyPlan, progress: Callable[[float], None] = lambda share: None) -> StudyResult:
    """The same plan always gives the same result. `progress` hears the share done after each record."""
    check_plan(plan)
    variants = plan.variants()
    total, done = plan.draws * sum(each.windows + _OVERHEAD_WINDOWS for each in variants.values()), 0

    def advance(windows: int) -> None:
        nonlocal done
        done += windows + _OVERHEAD_WINDOWS
        progress(done / total)

    points = {key: study_point(each, advance) for key, each in sorted(variants.items())}
    duration_s, noise_pct, fluctuation_pct = chosen = plan.duration_s, plan.noise_pct, plan.fluctuation_pct
    return StudyResult(
        points[chosen],
        tuple(point for key, point in points.items() if key[1:] == (noise_pct, fluctuation_pct)),
        tuple(point for key, point in points.items() if key[::2] == (duration_s, fluctuation_pct)),
        tuple(point for key, point in points.items() if key[:2] == (duration_s, noise_pct)),
    )


def study_point(plan: StudyPlan, advance: Callable[[int], None] = lambda windows: None) -> Point:
    """Every estimator sees the same records."""
    published = [name for name in PUBLISHED if name in plan.estimators]
    outcomes: dict[str, list[Outcome]] = {name: [] for name in (OURS, *published)}
    reasons = []
    for number in range(plan.draws):
        draw = simulate_record(plan, number)
        assessment = assess(**draw.arguments)
        outcomes[OURS].append(_our_outcome(draw, assessment))
        if assessment.verdict is Verdict.UNDETERMINED:
            reasons.append(assessment.reason)
        for name in published:
            found = PUBLISHED[name].function(draw.voltage_v, draw.current_a, **plan.settings(name))
            outcomes[name].append(_published_outcome(draw, found))
        advance(plan.windows)
    counts = Counter(reason.code for reason in reasons)
    return Point(
        plan.duration_s,
        plan.noise_pct,
        plan.fluctuation_pct,
        tuple(score(name, each) for name, each in outcomes.items()),
        max(reasons, key=lambda reason: counts[reason.code], default=None),
    )


def simulate_record(plan: StudyPlan, number: int) -> Draw:
    """Records of one number and length share their random numbers, so that sweeps are smooth."""
    # It brings scipy.signal, which would add a second to every start of the site.
    from engine.simulation.families_bus import Bus, first_order, turn, white

    rng, windows = np.random.default_rng([plan.seed, number]), plan.windows
    customer, network, practical = plan.customer, plan.network, plan.circuit == "practical"

    def wandering(start: complex, size_pct: float, time_constant_s: float) -> Phasors:
        if plan.process == "first_order":
            change = first_order(rng, windows, time_constant_s / WINDOW_S)
        else:
            change = np.cumsum(np.append(0, white(rng, windows - 1))) / 3
        return start * (1 + size_pct / 100 * change)

    def noisy(values: Phasors) -> Phasors:
        result: Phasors = values + plan.noise_pct / 300 * np.abs(values) * white(rng, windows)
        return result

    network_pct = plan.network_fluctuation_pct * (plan.moves != "customer")
    customer_pct = plan.customer_fluctuation_pct * (plan.moves != "network")
    # Powers say nothing of the angle between the two sources.
    customer_a = customer.source_current_a * (turn(rng) if practical else 1)
    exact = Bus(
        plan.order,
        plan.phase_voltage_v,
        plan.limit_v,
        plan.short_circuit_mva,
        load_s=np.full(windows, plan.load_s),
        customer_s=np.full(windows, customer.admittance_s),
        customer_a=wandering(customer_a, customer_pct, plan.customer_time_constant_s),
        network_s=wandering(
            network.admittance_s,
            network_pct * (plan.process == "published_walk"),
            plan.network_time_constant_s,
        ),
        network_a=wandering(network.source_current_a, network_pct, plan.network_time_constant_s),
    ).exact()
    return replace(
        exact,
        voltage_v=noisy(exact.voltage_v),
        current_a=noisy(exact.current_a),
        short_circuit_mva=plan.short_circuit_mva if practical else None,
    )


def score(estimator: str, outcomes: list[Outcome]) -> Score:
    verdicts = Counter(each.right for each in outcomes)
    errors = [each.errors for each in outcomes if each.errors]
    right, undetermined, wrong, estimated = (
        100 * count / len(outcomes)
        for count in (verdicts[True], verdicts[None], verdicts[False], len(errors))
    )
    spreads = []
    # The few records that happened to be easy would flatter an estimator that declines the rest.
    if 2 * len(errors) >= len(outcomes):
        # Without interpolation, which an infinite error would turn into NaN.
        levels = np.quantile(errors, [0.5, 0.9], axis=0, method="inverted_cdf")
        spreads = [Spread(*each) for each in (100 * levels.T).tolist()]
    return Score(estimator, right, undetermined, wrong, estimated, *spreads)


def _our_outcome(draw: Draw, found: Assessment) -> Outcome:
    right = None if found.verdict is Verdict.UNDETERMINED else _right(draw, found.verdict is Verdict.EXCEEDS)
    if found.admittance_s is None or found.source_current_a is None or found.autonomous_voltage_v is None:
        return Outcome(right, None)
    equivalent = Norton(found.admittance_s, found.source_current_a)
    return Outcome(right, _errors(draw, equivalent, found.autonomous_voltage_v))


def _published_outcome(draw: Draw, found: Norton | None) -> Outcome:
    if found is None:
        return Outcome(None, None)
    autonomous_v = found.autonomous_voltage_v
    return Outcome(_right(draw, autonomous_v > draw.limit_v), _errors(draw, found, autonomous_v))


def _right(draw: Draw, exceeds: bool) -> bool:
    return exceeds == (draw.true_voltage_v > draw.limit_v)


def _errors(draw: Draw, found: Norton, autonomous_v: float) -> tuple[float, float, float]:
    """A customer without a source has no J or voltage to refer to, so what it is allowed stands in."""
    allowed_a = draw.limit_v * abs(draw.true_admittance_s)
    return (
        abs(found.admittance_s / draw.true_admittance_s - 1),
        abs(found.source_current_a - draw.true_source_a) / (abs(draw.true_source_a) or allowed_a),
        abs(autonomous_v - draw.true_voltage_v) / (draw.true_voltage_v or draw.limit_v),
    )
