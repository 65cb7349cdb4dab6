import zipfile
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from engine.attribution import judge
from engine.common import Component, to_sequences
from engine.compliance import bus_limits
from engine.formats import companions, read
from engine.metering import meter
from engine.simulation import DEMO_BUS, DEMO_RECORDS, write_demo_files
from engine.wiring import check, propose, survey

GUILTY = {"Smelter": {5, 7, 11, 13, 17, 19, 23, 25}, "Railway": {1}, "Bakery": set()}


def limit_v(order):
    limit = bus_limits("gost_32144_2013", DEMO_BUS).components[Component(order).key]
    return limit.normal_pct / 100 * DEMO_BUS.phase_voltage_v


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_demo_files(tmp_path_factory.mktemp("demo"))


@pytest.mark.parametrize("record", DEMO_RECORDS, ids=lambda record: record.file_name)
def test_the_demo_files_give_the_verdicts_that_their_truth_demands(record, files, tmp_path):
    reading = read(companions(files[DEMO_RECORDS.index(record)].path), tmp_path)
    (recording,) = reading.recordings
    seen = survey(recording)
    channel_map = propose(seen, DEMO_BUS).channel_map
    assert not reading.warnings
    assert not check(seen, channel_map, DEMO_BUS)
    windows = meter(recording, channel_map, DEMO_BUS, record.start, record.start + timedelta(minutes=10))
    truth = record.truth()

    for feeder, guilty in GUILTY.items():
        current_a = windows.currents_a[feeder]
        for order in record.orders:
            column, component = windows.orders.index(order), Component(order)
            assert (truth.autonomous_voltage_v(feeder, component) > limit_v(order)) == (order in guilty)
            verdict = judge(
                windows.voltage_v[:, column],
                current_a[:, column],
                order=order,
                leading=component.leading_sequences(DEMO_BUS.wiring),
                limit_v=limit_v(order),
                fundamental_voltage_v=to_sequences(windows.voltage_v[:, 0])[1],
                fundamental_current_a=to_sequences(current_a[:, 0])[1],
                short_circuit_mva=DEMO_BUS.short_circuit_mva,
                flagged=windows.flagged,
                zero_sequence=False,
            ).verdict
            # The smelter's ninth harmonic current is about as small as an instrument resolves.
            innocent = ("within", "negligible") if (feeder, order) == ("Smelter", 9) else ("within",)
            assert verdict in (("exceeds",) if order in guilty else innocent), (feeder, order)


def test_the_demo_bus_is_over_its_limits_on_unbalance_and_four_orders():
    truth = DEMO_RECORDS[0].truth()
    levels_v = np.sqrt(np.mean(np.abs(truth.voltage_v) ** 2, axis=-1))
    levels_v[1, 0] = 0
    over = [order for order, v in zip(truth.orders, levels_v.max(axis=0), strict=True) if v > limit_v(order)]
    assert over == [1, 5, 7, 11, 13]


def test_the_demo_files_are_small_labelled_apart_in_time_and_always_the_same(files, tmp_path):
    for file, again in zip(files, write_demo_files(tmp_path), strict=True):
        assert file.path.read_bytes() == again.path.read_bytes()
        assert file.path.stat().st_size < 15e6
        assert "simulated" in file.path.name
    with zipfile.ZipFile(files[1].path) as archive:
        assert b"simulated" in archive.read("simulated-waveforms.cfg").split(b",")[0]
    for earlier, later in pairwise(DEMO_RECORDS):
        assert earlier.start + timedelta(seconds=earlier.duration_s) <= later.start
