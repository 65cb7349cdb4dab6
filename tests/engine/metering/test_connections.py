import numpy as np
import pytest

from engine.common import BusSpec, InputError, Wiring
from tests.engine.metering.analytic import BUS, VOLTS, mapped, metered, spectrum, waveform, worst_error

TRUTH = spectrum(14)
TRUTH[3:] -= TRUTH[3:].mean(axis=0)
LINES = TRUTH[:3] - TRUTH[[1, 2, 0]]
RECORDING = waveform(np.concatenate([TRUTH, LINES]), 1, 1600, 49.8, names="Ua Ub Uc Ia Ib Ic Uab Ubc Uca")
SINGLE_PHASE = BusSpec(VOLTS / 1000, Wiring.SINGLE_PHASE)


def referred(phasors):
    return phasors * np.exp(-1j * np.angle(phasors[0, 0]) * np.arange(1, 15))


@pytest.mark.parametrize("voltages", ["Uab Ubc Uca", "Uab Ubc", "Ubc Uca", "Uab Uca", "Ua Uab Uca"])
def test_line_voltages_give_the_star_without_zero_sequence(voltages):
    windows = metered(RECORDING, mapped(f"{voltages} Ia Ib Ic"))
    assert worst_error(windows, np.concatenate([TRUTH[:3] - TRUTH[:3].mean(axis=0), TRUTH[3:]])) < 0.002
    assert not windows.zero_sequence_voltage
    assert not windows.flagged.any()


@pytest.mark.parametrize(("currents", "two"), [("Ia Ic", ("Mill",)), ("Ib Ic", ("Mill",)), ("Ic Ia Ib", ())])
def test_a_third_current_is_minus_the_sum_of_two(currents, two):
    windows = metered(RECORDING, mapped(f"Uc Ub Ua {currents}"))
    assert worst_error(windows, TRUTH) < 0.002
    assert windows.two_currents == two
    assert windows.zero_sequence_voltage


@pytest.mark.parametrize(
    ("names", "bus", "rows"),
    [
        ("Ub Ia Ib Ic", BUS, [1, 4]),
        ("Ub Ia Ic", BUS, [1, 4]),
        ("Ua Ic", SINGLE_PHASE, [0, 5]),
        ("Uc", BUS, [2]),
    ],
)
def test_one_voltage_gives_one_phase_referred_to_itself(names, bus, rows):
    windows = metered(RECORDING, mapped(names), bus)
    assert worst_error(windows, referred(TRUTH[rows])) < 0.002
    assert not windows.flagged.any()


def test_a_lone_line_voltage_is_scaled_only_on_a_three_phase_bus():
    three_phase = metered(RECORDING, mapped("Uab"))
    single_phase = metered(RECORDING, mapped("Uab"), BusSpec(0.4, Wiring.SINGLE_PHASE))
    assert worst_error(three_phase, referred(LINES[:1]) / np.sqrt(3)) < 0.002
    assert worst_error(single_phase, referred(LINES[:1])) < 0.002
    assert not three_phase.flagged.any()
    assert not single_phase.flagged.any()


@pytest.mark.parametrize(
    ("names", "bus", "codes"),
    [
        ("Ia Ib Ic", BUS, ["no_voltage"]),
        ("Ua Ub Ia", BUS, ["incomplete_voltages", "incomplete_currents"]),
        ("Ua Ub Uc Ia", BUS, ["incomplete_currents"]),
        ("Uab Ia", BUS, ["lone_line_voltage"]),
        ("Ua Ib", BUS, ["current_of_other_phase"]),
        ("Ua Ub Uc", SINGLE_PHASE, ["several_voltages"]),
    ],
)
def test_signals_that_do_not_determine_the_phases_are_refused(names, bus, codes):
    with pytest.raises(InputError) as error:
        metered(RECORDING, mapped(names), bus)
    assert [problem.cause.code for problem in error.value.problems] == codes
