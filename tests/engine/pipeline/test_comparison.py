"""The other methods on a whole interval of the simulated bus."""

from dataclasses import replace

import numpy as np
import pytest

from engine import pipeline
from engine.common import BusSpec, Component, PhaseSequence, Wiring
from engine.compliance import DEFAULT_LIMIT_SET, bus_limits
from engine.metering import Windows
from engine.pipeline import Conclusion, Method
from tests.simulated import START, fifth_harmonic, signals, solve


def told(result, truth):
    """As if the verdict had found the true admittance."""
    judgement = result.judgements["h5"]
    known = replace(judgement.sequences[0], admittance_s=truth[result.name or "Supply"][0])
    return replace(result, judgements={"h5": replace(judgement, sequences=(known,))})


def compared(
    found, order=5, sequence=PhaseSequence.NEGATIVE, withheld=(), wiring=Wiring.THREE_WIRE, truth=None
):
    def phases(prefix):
        return np.array([[found[prefix + phase][n] for n in (1, 5)] for phase in "abc"], dtype=np.complex64)

    count = phases("U").shape[2]
    windows = Windows(
        start_us=int(START.timestamp() * 1e6) + 200_000 * np.arange(count),
        window_s=0.2,
        frequency_hz=np.full(count, 50.0),
        flagged=np.zeros(count, dtype=bool),
        orders=(1, order),
        voltage_v=phases("U"),
        currents_a={name: phases(f"{name}:I") for name in ("Smelter", "Bakery")},
    )
    bus = BusSpec(10, wiring, short_circuit_mva=150)
    setup = pipeline.Setup(bus, bus_limits(DEFAULT_LIMIT_SET, bus))
    measurement = pipeline.Measurement((windows,), frozenset(withheld))
    result = pipeline.assess_interval(measurement, setup, START)
    if truth:
        result = replace(result, connections=tuple(told(each, truth) for each in result.connections))
    return pipeline.compare(
        pipeline.connections(measurement, setup), result, setup, Component(order), sequence
    )


def test_the_shares_of_a_fully_identified_bus_add_up_to_its_voltage():
    bus = fifth_harmonic()
    opinions = compared(signals(bus), truth=bus).opinions[Method.VECTOR_SHARE]
    voltage_v = np.sqrt(np.mean(np.abs(solve(bus)[0]) ** 2))
    # Each connection's screening drops a few windows of its own.
    assert sum(each.figures["share_phasor_v"] for each in opinions) == pytest.approx(voltage_v, rel=0.02)
    in_order = [bus[name] for name in ("Bakery", "Smelter", "Supply")]
    sources_a = np.array([np.sqrt(np.mean(np.abs(j) ** 2)) for _, j in in_order])
    admittances_s = np.abs([y for y, _ in in_order])
    for name, sizes in {"sources_pct": sources_a, "admittances_pct": admittances_s}.items():
        assert [each.figures[name] for each in opinions] == pytest.approx(100 * sizes / sizes.sum(), rel=0.02)


def test_no_method_speaks_of_a_withheld_current_or_sums_over_it():
    found = compared(signals(fifth_harmonic()), withheld=["Bakery"])
    assert {row[0].conclusion for row in found.opinions.values()} == {Conclusion.CANNOT_SAY}
    assert found.opinions[Method.POWER_DIRECTION][0].note.code == "withheld"
    assert found.opinions[Method.ACTUAL_CONTRIBUTION][1].note.code == "not_whole_bus"
    assert found.opinions[Method.MAGNITUDES][1].conclusion is not Conclusion.CANNOT_SAY
    assert pipeline.published_result(found.participants[0], "combined", {}, 230).admittance_s is None


def test_the_short_circuit_power_is_not_used_for_the_zero_sequence():
    found = signals(fifth_harmonic(4))
    in_phase = {name: each | {5: found[name[:-1] + "a"][5]} for name, each in found.items()}
    opinions = compared(in_phase, 3, PhaseSequence.ZERO, wiring=Wiring.FOUR_WIRE).opinions
    assert opinions[Method.MAGNITUDES][1].note.code == "no_zero_sequence_impedance"
    assert opinions[Method.EMISSION_LEVEL][1].note.code == "no_network_admittance"


def test_an_order_that_was_never_recorded_in_a_feeder_gets_no_opinion():
    found = signals(fifth_harmonic(50))
    for phase in "abc":
        found[f"Bakery:I{phase}"][5][:] = np.nan
    assert compared(found).opinions[Method.POWER_DIRECTION][0].note.code == "no_windows"
