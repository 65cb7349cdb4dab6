import pytest

from engine.common import BusSpec, Wiring
from engine.compliance import bus_limits
from engine.formats import InputFile, read
from engine.pipeline import MappedRecording, Setup
from engine.wiring import propose, survey
from tests.simulated import SHORT_CIRCUIT_MVA, START, write_table


@pytest.fixture
def setup():
    bus = BusSpec(10, Wiring.THREE_WIRE, short_circuit_mva=SHORT_CIRCUIT_MVA, supplies=("Supply",))
    return Setup(bus, bus_limits("gost_32144_2013", bus))


@pytest.fixture
def recorded(tmp_path_factory, setup):
    """Simulated signals as a recording, mapped by their names."""

    def recorded(found, start=START):
        folder = tmp_path_factory.mktemp("recording")
        path = write_table(folder / "bus.csv", found, start)
        (recording,) = read([InputFile(path.name, path)], folder).recordings
        return MappedRecording(recording, propose(survey(recording), setup.bus).channel_map)

    return recorded
