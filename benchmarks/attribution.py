"""How often our estimator and the published combined one are right, on simulated buses with known truth.

python -m benchmarks.attribution [--draws N] [--first-seed S] [--only FAMILY ...]
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from engine.attribution import Verdict, assess, combined, judge
from engine.common import PhaseSequence
from engine.simulation import FAMILIES, PHASE_FAMILIES, Draw, draw_family, draw_phase_family, source_model

# The estimator's constants were chosen on seeds below this.
FIRST_SEED = 100_000
# So close to the limit, either verdict is within an instrument's accuracy.
LEFT_OUT = (0.8, 1.25)
# The families up to this one are those that the targets were set for. The rest are further hazards.
LAST_TARGET_FAMILY = "six_pulse_bridge"
DECIDED_PCT = {
    "network_moves": 99,
    "both_move": 90,
    "shared_trend": 88,
    "spikes_and_gaps": 88,
    "load_swings": 80,
    "capacitor_switches": 70,
}


@dataclass(frozen=True)
class Outcome:
    """Errors are relative, and infinite where the estimator gave no figure."""

    truth: float
    """The autonomous voltage over the limit."""
    verdict: Verdict | None
    seconds: float
    admittance_error: float = math.inf
    source_error: float = math.inf
    covered: bool | None = None


def ours(draw: Draw) -> Outcome:
    start = time.process_time()
    found = assess(**draw.arguments)
    seconds = time.process_time() - start
    errors = _errors(draw, found.admittance_s, found.source_current_a)
    return Outcome(_truth(draw), found.verdict, seconds, *errors, _covers(found.autonomous_interval_v, draw))


def ours_in_phases(draw: Draw) -> Outcome:
    start = time.process_time()
    found = judge(**draw.arguments, leading=(PhaseSequence.NEGATIVE,))
    seconds = time.process_time() - start
    return Outcome(_truth(draw), found.verdict, seconds, covered=_covers(found.autonomous_interval_v, draw))


def published(draw: Draw) -> Outcome:
    """With the field setting: smoothing over 40 s, or over a third of a shorter record."""
    points = max(min(round(40.2 / draw.window_s), len(draw.voltage_v) // 3) | 1, 5)
    start = time.process_time()
    found = combined(draw.voltage_v, draw.current_a, points=points)
    seconds = time.process_time() - start
    if found is None:
        return Outcome(_truth(draw), Verdict.UNDETERMINED, seconds)
    verdict = Verdict.EXCEEDS if found.autonomous_voltage_v > draw.limit_v else Verdict.WITHIN
    return Outcome(_truth(draw), verdict, seconds, *_errors(draw, found.admittance_s, found.source_current_a))


def clear_draws(family: str, draws: int, first_seed: int) -> Iterator[Draw]:
    every = (draw_family(family, seed) for seed in count(first_seed))
    return islice((each for each in every if not LEFT_OUT[0] < _truth(each) < LEFT_OUT[1]), draws)


def accused(outcomes: Iterable[Outcome]) -> list[bool]:
    return [each.verdict is Verdict.EXCEEDS for each in outcomes if each.truth < 1]


def acquitted(outcomes: Iterable[Outcome]) -> list[bool]:
    return [each.verdict is Verdict.WITHIN for each in outcomes if each.truth > 1]


def decided(outcomes: Iterable[Outcome]) -> list[bool]:
    return [each.verdict in (Verdict.EXCEEDS, Verdict.WITHIN) for each in outcomes]


def covered(outcomes: Iterable[Outcome]) -> list[bool]:
    return [each.covered for each in outcomes if each.covered is not None]


def _truth(draw: Draw) -> float:
    return draw.true_voltage_v / draw.limit_v


def _errors(draw: Draw, admittance_s: complex | None, source_a: complex | None) -> tuple[float, float]:
    pairs = ((admittance_s, draw.true_admittance_s), (source_a, draw.true_source_a))
    first, second = (
        math.inf if found is None or not true else abs(found / true - 1) for found, true in pairs
    )
    return first, second


def _covers(interval_v: tuple[float, float] | None, draw: Draw) -> bool | None:
    return None if interval_v is None else interval_v[0] <= draw.true_voltage_v <= interval_v[1]


def _count(flags: list[bool]) -> str:
    return f"{sum(flags)}/{len(flags)}" if flags else "–"


def _share(flags: list[bool]) -> str:
    return f"{100 * np.mean(flags):.1f} %" if flags else "–"


def _median_pct(errors: Iterable[float]) -> str:
    return f"{100 * np.median(list(errors) or [math.nan]):.3g} %"


def _milliseconds(outcomes: Iterable[Outcome]) -> float:
    return 1e3 * float(np.mean([each.seconds for each in outcomes]))


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _head(*cells: str) -> None:
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def _family_cells(outcomes: list[Outcome]) -> list[str]:
    shares = (_share(decided(outcomes)), _share(covered(outcomes)))
    return [_count(accused(outcomes)), _count(acquitted(outcomes)), *shares, f"{_milliseconds(outcomes):.1f}"]


def _summary(results: dict[str, list[Outcome]], model: list[Outcome]) -> list[str]:
    targeted = list(FAMILIES)[: list(FAMILIES).index(LAST_TARGET_FAMILY) + 1]

    def pooled(names: Iterable[str], but: str = "") -> list[Outcome]:
        return [each for name in names if name != but for each in results[name]]

    worst = max((accused(each) for each in results.values()), key=lambda flags: np.mean(flags or [False]))
    distorting = [each for each in results["both_move"] if 1 < each.truth < 8]
    return [
        _count(accused(pooled(results))),
        _share(worst),
        _count(acquitted(pooled(results, but="correlated_sources"))),
        *(_share(decided(results[name])) for name in DECIDED_PCT),
        _median_pct(each.admittance_error for each in distorting),
        _share(covered(pooled(targeted))),
        _share(covered(pooled(results))),
        _median_pct(each.source_error for each in model),
        _median_pct(each.admittance_error for each in model),
        f"{_milliseconds(results['both_move']):.1f} ms",
    ]


_FIGURES = (
    ("Innocent found to exceed, all families", "≤ 1/1000"),
    ("The same, in the worst family", "< 1 %"),
    ("Guilty found within, correlated sources aside", "≤ 1 %"),
    *((f"Decided: {name.replace('_', ' ')}", f"≥ {least} %") for name, least in DECIDED_PCT.items()),
    ("Median error of Y at 1.5–5 limits, both move", "≤ 4 %"),
    ("The 95 % interval holds the truth, families up to the bridge", "≥ 92 %"),
    ("The same, all families", "≥ 92 %"),
    ("Fedosov's test circuit, median error of J", "≤ 0.25 %"),
    ("Fedosov's test circuit, median error of Y", "≤ 0.11 %"),
    ("Mean CPU time for 3,000 windows, both move", "≤ 20 ms"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="records in each family")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--only", nargs="+", choices=[*FAMILIES, *PHASE_FAMILIES], metavar="FAMILY")
    options = parser.parse_args()
    columns = ("Accused", "Acquitted", "Decided", "Interval holds", "ms")

    mine: dict[str, list[Outcome]] = {}
    theirs: dict[str, list[Outcome]] = {}
    _head("Simulated family", *columns, "Combined: accused", "Combined: acquitted", "Time ratio")
    for name in (each for each in FAMILIES if each in (options.only or FAMILIES)):
        mine[name], theirs[name] = [], []
        for draw in clear_draws(name, options.draws, options.first_seed):
            mine[name].append(ours(draw))
            theirs[name].append(published(draw))
        ratio = _milliseconds(mine[name]) / _milliseconds(theirs[name])
        peer = _family_cells(theirs[name])[:2]
        _row(name.replace("_", " "), *_family_cells(mine[name]), *peer, f"{ratio:.1f}")

    _head("Simulated three-phase family", *columns)
    for name in (each for each in PHASE_FAMILIES if each in (options.only or PHASE_FAMILIES)):
        # None is left out: traction at 0.7 in two sequences is 1.21 in its worst phase.
        draws = (draw_phase_family(name, options.first_seed + each) for each in range(options.draws))
        _row(name.replace("_", " "), *_family_cells([ours_in_phases(each) for each in draws]))
    if options.only:
        return

    model = [source_model(options.first_seed + each) for each in range(options.draws)]
    summaries = (_summary(mine, list(map(ours, model))), _summary(theirs, list(map(published, model))))
    _head("Figure", "Target", "Ours", "Combined")
    for figure, *cells in zip(_FIGURES, *summaries, strict=True):
        _row(*figure, *cells)


if __name__ == "__main__":
    main()
