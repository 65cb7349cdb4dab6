"""A small simulated 10 kV bus with known truth, written apart from the engine's own simulators.

A connection is a pair (Y, J), each a number or a value for every window. U = ΣJ/ΣY and I = Y·U − J.
"""

import cmath
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
from scipy.signal import lfilter

from engine.formats import Channel, write_comtrade

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
PHASE_V = 10_000 / 3**0.5
FIFTH_LIMIT_V = 0.04 * PHASE_V
SHORT_CIRCUIT_MVA = 150
SUPPLY_S = 1 / (10**2 / SHORT_CIRCUIT_MVA * (0.2 + 5j))
LOAD_A = cmath.rect(200, -0.4)


def wander(random, count, size, windows=20):
    """1 plus a complex first-order process with the deviation `size`, and calm and busy spells."""
    memory = np.exp(-1 / windows)
    activity = np.repeat(random.uniform(0.3, 1.7, count // 100 + 1), 100)[:count]
    kicks = activity * (random.normal(size=count) + 1j * random.normal(size=count)) / 2**0.5
    return 1 + size * lfilter([(1 - memory**2) ** 0.5], [1, -memory], kicks)


def solve(connections):
    """The bus's voltage, and each connection's current."""
    voltage_v = sum(j for _, j in connections.values()) / sum(y for y, _ in connections.values())
    return voltage_v, {name: y * voltage_v - j for name, (y, j) in connections.items()}


def fifth_harmonic(count=900, seed=1):
    """Smelter's autonomous voltage is about 6 times the limit, Bakery's 0.2 times, and the supply's 0.6."""
    random = np.random.default_rng(seed)
    smelter_s, bakery_s = 0.03 - 0.012j, 0.02 - 0.005j
    return {
        "Supply": (SUPPLY_S, SUPPLY_S * 0.6 * FIFTH_LIMIT_V * wander(random, count, 0.4, 8)),
        "Smelter": (smelter_s, 6 * FIFTH_LIMIT_V * abs(smelter_s) * -1j * wander(random, count, 0.05, 60)),
        "Bakery": (bakery_s, 0.2 * FIFTH_LIMIT_V * abs(bakery_s) * wander(random, count, 0.05, 40)),
    }


def held(connections, name, part=slice(None)):
    """The same with one connection's source frozen at its mean over `part` of the windows."""
    admittance_s, source_a = connections[name]
    source_a = source_a.copy()
    source_a[part] = source_a[part].mean()
    return connections | {name: (admittance_s, source_a)}


def quiet_network(count=900, seed=1):
    """Only Smelter fluctuates, so nothing shows its admittance."""
    return held(held(fifth_harmonic(count, seed), "Supply"), "Bakery")


def with_bank(connections, name, at, susceptance_s=0.15):
    """The same with a capacitor bank switched in, inside the connection `name`, from window `at` on."""
    admittance_s, source_a = connections[name]
    return connections | {
        name: (admittance_s + 1j * susceptance_s * (np.arange(len(source_a)) >= at), source_a)
    }


def signals(connections, metered=("Smelter", "Bakery"), loads_a=None, noise=0.002, seed=0):
    """Phasors by signal and order, such as found["Smelter:Ia"][5]. Order 5 is a negative sequence."""
    random = np.random.default_rng(seed)
    voltage_v, currents_a = solve(connections)
    loads_a = {
        name: LOAD_A / 3**n for n, name in enumerate(each for each in connections if each != "Supply")
    } | (loads_a or {})
    loads_a["Supply"] = -sum(loads_a.values())
    sets = {"U": (PHASE_V, voltage_v)} | {f"{name}:I": (loads_a[name], currents_a[name]) for name in metered}

    def measured(values, share):
        errors = random.normal(size=(len(voltage_v), 2)) @ [1, 1j]
        return values + share * np.mean(np.abs(values)) * errors

    return {
        f"{prefix}{phase}": {1: measured(first / turn, 2e-5), 5: measured(fifth * turn, noise)}
        for prefix, (first, fifth) in sets.items()
        for phase, turn in zip("abc", np.exp(2j * np.pi / 3 * np.arange(3)), strict=True)
    }


def write_table(path, found, start=START, step_s=0.2):
    """Our phasor table as CSV."""
    count = len(next(iter(found.values()))[1])
    columns = {"time": [(start + timedelta(seconds=step_s * n)).isoformat() for n in range(count)]}
    for name, orders in found.items():
        for order, values in orders.items():
            columns[f"{name}_h{order}_{'V' if name.rpartition(':')[2][0] == 'U' else 'A'}"] = np.abs(values)
            columns[f"{name}_h{order}_deg"] = np.angle(values, deg=True)
    pl.DataFrame(columns).write_csv(path, float_precision=5)
    return path


def write_waveforms(path, found, frequency_hz=49.8, rate_hz=1000, start=START):
    """COMTRADE, with the phasors interpolated between windows. Returns the files."""
    count = len(next(iter(found.values()))[1])
    time_s = np.arange(int(count * 0.2 * rate_hz)) / rate_hz
    channels, rows = [], []
    for name, orders in found.items():
        feeder, _, signal = name.rpartition(":")
        unit = "A" if feeder else "V"
        channels.append(
            Channel(f"{feeder} {signal}".strip(), unit, name, phase=name[-1].upper(), circuit=feeder)
        )
        waves = [
            np.interp(time_s, 0.2 * np.arange(count), values)
            * np.exp(2j * np.pi * order * frequency_hz * time_s)
            for order, values in orders.items()
        ]
        rows.append(2**0.5 * np.real(sum(waves)))
    nominal_hz = round(frequency_hz, -1)
    return write_comtrade(
        path, channels, np.array(rows), rate_hz=rate_hz, start=start, frequency_hz=nominal_hz
    )


def inverted(found, prefix):
    return {
        name: {order: -values for order, values in orders.items()} if name.startswith(prefix) else orders
        for name, orders in found.items()
    }


def with_b_and_c_exchanged(found):
    return {name: found[name[:-1] + {"a": "a", "b": "c", "c": "b"}[name[-1]]] for name in found}
