import json

import numpy as np
import pytest

from engine.common import from_stored, to_stored
from engine.formats import Channel, ChannelMap, Part, Recording, RecordKind
from engine.wiring import Content, Severity, check, guess_bus, preview, propose, survey
from tests.engine.wiring.bench import (
    START,
    THREE_WIRE,
    VOLTS,
    Computed,
    channel,
    codes,
    load,
    named,
    wave,
    waveforms,
)

SIGNALS = named(Mill=load(100, -30))


def steady(frequency_hz=50.0):
    return lambda time_s: [
        wave(each, time_s, frequency_hz) + wave(abs(each) / 5, time_s, 5 * frequency_hz)
        for each in SIGNALS.values()
    ]


def previewed(recording):
    found = survey(recording)
    return preview(found, propose(found, THREE_WIRE).channel_map)


@pytest.mark.parametrize(("frequency_hz", "nominal_hz"), [(49.8, 50), (47.5, 50), (60.3, 60)])
@pytest.mark.parametrize("stated_hz", [None, 50.0])
def test_frequency_and_phasors_are_measured(frequency_hz, nominal_hz, stated_hz):
    recording = waveforms(SIGNALS, steady(frequency_hz), stated_hz=stated_hz)
    found = survey(recording)
    assert found.frequency_hz == nominal_hz
    assert found.measured_frequency_hz == pytest.approx(frequency_hz, abs=0.05)
    assert [each.phasor for each in previewed(recording).traces] == pytest.approx(
        list(SIGNALS.values()), rel=2e-3
    )


def test_the_preview_gives_power_and_voltage_in_primary_units():
    channels = [channel(name, ratio=10.0) for name in SIGNALS]
    seen = previewed(waveforms(channels, lambda time_s: np.array(steady()(time_s)) / 10))
    (mill,) = seen.feeders
    assert seen.line_voltage_v == pytest.approx(10e3, rel=1e-3)
    assert (mill.active_power_w, mill.reactive_power_var) == pytest.approx((1.5e6, 0.866e6), rel=1e-3)
    assert seen.traces[3].values == pytest.approx(steady()(np.array(seen.time_s) + seen.start_s)[3], abs=0.05)


def test_a_week_costs_no_more_than_a_minute_and_stays_small():
    names = [f"F{number} I{phase}" for number in range(19) for phase in "abc"]
    phasors = np.array([*VOLTS, *np.tile(load(), 19)])[:, None]
    rows_read = []
    for seconds in (60, 7 * 86400):
        recording = waveforms(["Ua", "Ub", "Uc", *names], lambda t: wave(phasors, t), seconds, 12800)
        found = survey(recording)
        rows_read.append(sum(recording.source.rows_read))
    assert rows_read[0] == rows_read[1]
    assert len(json.dumps(to_stored(found))) < 200_000


def test_the_excerpt_avoids_the_fault_and_the_idle_time():
    def function(time_s):
        fault, loaded = time_s < 0.5, (time_s > 1.2) & (time_s < 1.7)
        voltages = wave(VOLTS[:, None], time_s) * np.where(fault, [[0.3], [1], [1]], 1)
        return [*voltages, *wave(load()[:, None], time_s) * (30 * fault + loaded)]

    assert 1.1 < previewed(waveforms(SIGNALS, function, 4)).start_s < 1.7


def test_waveforms_are_told_from_magnitudes_and_noise():
    random = np.random.default_rng(0)

    def function(time_s):
        noise = random.normal(size=(3, len(time_s)))
        peaky = wave(1, time_s) + wave(1, time_s, 150) + wave(1, time_s, 250)
        return [wave(230, time_s), peaky, 38 + 0.1 * noise[0], noise[1], 0 * time_s, np.nan * time_s]

    found = survey(
        waveforms(["U", "peaky", "magnitude", "noise", "zeros", "missing"], function, rate_hz=1000)
    )
    assert [each.content for each in found.signals] == [
        Content.AC,
        Content.AC,
        Content.DC,
        *[Content.NOISE] * 3,
    ]


def test_everything_survives_strict_json():
    def function(time_s):
        return np.where(
            (time_s > 0.5) & (time_s < 0.8),
            np.nan,
            np.array(steady()(time_s)) * [[1], [1], [1], [-1], [1], [1]],
        )

    found = survey(waveforms(SIGNALS, function))
    proposal = propose(found, THREE_WIRE)
    (finding,) = check(found, proposal.channel_map, THREE_WIRE)
    for value in (found, proposal, finding, preview(found, finding.fix), preview(found, ChannelMap(()))):
        assert from_stored(type(value), json.loads(json.dumps(to_stored(value), allow_nan=False))) == value


@pytest.mark.parametrize(("seconds", "drawn"), [(0, False), (0.005, False), (0.02, True), (0.07, True)])
def test_very_short_records_give_a_survey(seconds, drawn):
    found = survey(waveforms(SIGNALS, steady(), seconds))
    channel_map = propose(found, THREE_WIRE).channel_map
    assert codes(check(found, channel_map, THREE_WIRE)) == ["no_window"]
    assert guess_bus(found, 10).supplies == ()
    assert bool(preview(found, channel_map).time_s) == drawn


def table(kind, parts):
    channels, values = [], []
    for name, phasor in SIGNALS.items():
        unit = channel(name).unit
        columns = {
            (Part.MAGNITUDE, 1): abs(phasor),
            (Part.ANGLE, 1): np.angle(phasor, deg=True),
            (Part.PERCENT, 5): 20,
            (Part.ANGLE, 5): 0,
        }
        for (part, order), value in columns.items():
            if part in parts:
                si_unit = unit if part is Part.MAGNITUDE else ""
                channels.append(Channel(f"{name} {part} {order}", si_unit, name, part, order, si_unit))
                values.append([value])
    source = Computed(5, lambda time_s: values * np.ones(len(time_s)))
    return Recording("simulated", kind, START, 500, 100.0, tuple(channels), source)


def test_a_phasor_tables_excerpt_is_rebuilt_with_its_harmonics():
    seen = previewed(table(RecordKind.PHASORS, list(Part)))
    assert [each.values for each in seen.traces] == pytest.approx(
        np.array(steady()(np.array(seen.time_s))), abs=0.6
    )
    assert seen.feeders[0].active_power_w == pytest.approx(1.5e6, rel=1e-3)


def test_a_trend_is_mapped_and_previewed_and_its_lack_of_angles_is_no_error():
    found = survey(table(RecordKind.TREND, [Part.MAGNITUDE, Part.PERCENT]))
    channel_map = propose(found, THREE_WIRE).channel_map
    assert list(channel_map.feeders) == ["Mill"]
    assert [each.severity for each in check(found, channel_map, THREE_WIRE)] == [Severity.NOTE]
    assert preview(found, channel_map).line_voltage_v == pytest.approx(10e3, rel=1e-3)
