import numpy as np
import pytest

from engine.common import BusSpec, Wiring
from tests.engine.metering.analytic import BALANCED, VOLTS, metered, spectrum, stacked, starts_s, waveform


def stepped(*steps, phases=(0,), rate_hz=1600, hz=50.0):
    """Three seconds in which the voltage is at `level` from each (start, stop, level)."""
    recording = waveform(spectrum(1), 3.1, rate_hz, hz)
    times = recording.source.times
    for start_s, stop_s, level in steps:
        recording.source.data[list(phases)] *= np.where((times >= start_s) & (times < stop_s), level, 1)
    return recording


@pytest.mark.parametrize("rate_hz", [600, 6400])
@pytest.mark.parametrize(
    ("steps", "flagged"),
    [
        ([(0.5, 0.9, 0.89)], [2, 3, 4]),
        ([(0.5, 0.9, 0.91)], []),
        ([(0.5, 0.9, 1.11)], [2, 3, 4]),
        ([(0.5, 0.9, 1.09)], []),
        ([(0.5, 0.51, 0.3)], [2]),
        ([(0.5, 0.7, 0.8), (0.7, 1.3, 0.91), (1.3, 2, 0.93)], [2, 3, 4, 5, 6]),
        ([(0.5, 0.7, 1.2), (0.7, 1.3, 1.09), (1.3, 2, 1.07)], [2, 3, 4, 5, 6]),
    ],
)
def test_dips_and_swells_flag_the_windows_that_they_touch(steps, flagged, rate_hz):
    assert np.flatnonzero(metered(stepped(*steps, rate_hz=rate_hz, hz=49.7)).flagged).tolist() == flagged


def test_a_dip_under_way_at_the_tick_is_remembered():
    windows = metered(stepped((0.5, 0.7, 0.8), (0.7, 1.3, 0.91)), start_s=1)
    assert np.flatnonzero(windows.flagged).tolist() == [0, 1]


def test_a_displaced_neutral_is_a_dip_only_on_four_wires():
    phasors = spectrum(1)
    phasors[:3, 0] = VOLTS * (BALANCED - 0.4)
    recording = waveform(phasors, rate_hz=1600)
    assert metered(recording).flagged.all()
    assert not metered(recording, bus=BusSpec(0.4, Wiring.THREE_WIRE)).flagged.any()


def test_an_interruption_keeps_the_last_period():
    recording = stepped((0.9, 2.1, 0), phases=(0, 1, 2), hz=49.2)
    recording.source.data += np.random.default_rng(0).normal(0, 0.01, recording.source.data.shape)
    windows = metered(recording)
    assert np.diff(starts_s(windows)) == pytest.approx(10 / 49.2, abs=2e-5)
    assert np.flatnonzero(windows.flagged).tolist() == list(range(4, 11))
    assert np.isnan(windows.frequency_hz[5:10]).all()
    assert np.abs(stacked(windows)[:, :, 11:]) == pytest.approx(np.abs(stacked(windows)[:, :, :4]), abs=0.01)


@pytest.mark.parametrize("offset_v", [0, VOLTS])
def test_a_dead_bus_is_flagged_and_has_no_frequency(offset_v):
    recording = stepped((0, 9, 0), phases=(0, 1, 2))
    recording.source.data[:3] += offset_v
    windows = metered(recording)
    assert len(windows) == 15
    assert windows.flagged.all()
    assert np.isnan(windows.frequency_hz).all()
