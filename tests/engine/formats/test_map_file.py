import json
import re
from pathlib import Path

import pytest

from engine.common import InputError
from engine.formats import Assignment, ChannelMap, Phase, Quantity, map_from_json, map_to_json

VOLTAGE = {"signal": "Ua", "quantity": "voltage", "phase": "a"}


def test_a_map_survives_json():
    assignments = (
        Assignment("U21", Quantity.VOLTAGE, Phase.AB, ratio=100.0, inverted=True),
        Assignment("Iж", Quantity.CURRENT, Phase.A, "Ввод", 120.0),
    )
    channel_map = ChannelMap(assignments, 60.0, True, ("Solar",), ("Ввод",))
    data = json.loads(json.dumps(map_to_json(channel_map)))
    assert data["version"] == 1
    assert map_from_json(data) == channel_map


def test_optional_keys_take_their_defaults():
    assert map_from_json({"assignments": [VOLTAGE]}) == ChannelMap(
        (Assignment("Ua", Quantity.VOLTAGE, Phase.A),)
    )


def test_every_problem_is_reported_with_its_key():
    entries = [VOLTAGE | {"invert": True}, {"signal": 3, "quantity": "voltage"}, "Ub"]
    with pytest.raises(InputError) as caught:
        map_from_json({"version": 2, "exporting": "Solar", "assignments": entries})
    assert [problem.cause.values["key"] for problem in caught.value.problems] == [
        "version",
        "exporting",
        "assignments[0].invert",
        "assignments[1].phase",
        "assignments[1].signal",
        "assignments[2]",
    ]


@pytest.mark.parametrize(
    "change",
    [
        *({"ratio": ratio} for ratio in (0, -1, "120", True, None, float("nan"), float("inf"), 10**400)),
        {"inverted": "false"},
        {"phase": ["a"]},
        {"quantity": None},
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        map_from_json({"assignments": [VOLTAGE | change]})


@pytest.mark.parametrize("data", [None, [], "map", {}, {"assignments": {}}])
def test_what_is_no_map_is_refused(data):
    with pytest.raises(InputError, match="channel map"):
        map_from_json(data)


def test_the_manuals_example_is_a_map():
    manual = (Path(__file__).parents[3] / "docs" / "channel-maps.md").read_text(encoding="utf-8")
    example = re.search(r"```json\n(.*?)```", manual, re.DOTALL)[1]
    assert list(map_from_json(json.loads(example)).feeders) == ["Smelter"]
