"""The least error of a distorting customer's Y that any unbiased estimator can have when both sides move.

python -m benchmarks.attribution_bound

This is the Cramér–Rao bound on simulated buses like those of the family `both_move`, for an estimator that is
told what no record shows: the voltage that the network alone causes, free of noise; when the customer's
source steps; that source's spectrum; and the noise level.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import solveh_banded

from engine.simulation.families_bus import KINDS, WINDOWS, log_uniform, random_bus, steps, wander

DRAWS = 2000


def least_error(rng: np.random.Generator) -> float | None:
    """The relative RMS error on one random bus. None unless its customer is a distorting one."""
    bus = random_bus(rng)
    admittance_s, source_a = bus.customer_s[0], abs(bus.customer_a[0])
    if not KINDS["distorting"][0] <= source_a / abs(admittance_s) / bus.limit_v <= KINDS["distorting"][1]:
        return None
    bus = bus.moved(network=wander(rng))
    exact, noise = bus.exact(), rng.uniform(0.01, 0.05) / 3
    noise_a2 = (
        2 * noise**2 * np.mean(np.abs(admittance_s * exact.voltage_v) ** 2 + np.abs(exact.current_a) ** 2)
    )

    # The customer wanders as `wander` does: smoothly, in steps, or half of each.
    smooth_share, keep = rng.choice([1.0, 0.0, 0.5]), math.exp(-1 / log_uniform(rng, 5, 300))
    shock_a2 = smooth_share * (rng.uniform(0.05, 0.3) * source_a) ** 2 * (1 - keep**2) + 1e-9 * noise_a2
    cuts = np.flatnonzero(np.diff(steps(rng, WINDOWS))) + 1 if smooth_share < 1 else np.zeros(0, dtype=int)

    # Generalised least squares, with a free level after each step. The smooth part's precision is banded.
    levels = np.arange(WINDOWS)[:, None] >= np.append(0, cuts)
    columns = np.column_stack([levels, bus.network_a / (admittance_s + bus.network_s)])
    diagonal = np.pad(np.full(WINDOWS - 2, 1 + keep**2), 1, constant_values=1) / shock_a2 + 1 / noise_a2
    smoothed = solveh_banded(np.array([np.full(WINDOWS, -keep / shock_a2), diagonal]), columns)
    information = columns.conj().T @ (columns - smoothed / noise_a2) / noise_a2
    return float(math.sqrt(np.linalg.inv(information)[-1, -1].real) / abs(admittance_s))


def main() -> None:
    rng = np.random.default_rng(0)
    errors: list[float] = []
    while len(errors) < DRAWS:
        if (error := least_error(rng)) is not None:
            errors.append(error)
    # The squared size of a complex Gaussian error is exponential.
    drawn = np.sqrt(rng.exponential(size=(50, DRAWS))) * errors
    print(
        f"Least median error of Y at 1.5–5 limits, both move, {DRAWS} buses: {100 * np.median(drawn):.2g} %"
    )


if __name__ == "__main__":
    main()
