import json
import math
import pickle
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pytest

from engine.common import (
    Component,
    Message,
    PhaseSequence,
    Wiring,
    from_stored,
    to_phases,
    to_public,
    to_sequences,
    to_stored,
)


@dataclass(frozen=True)
class Sample:
    start: datetime
    admittance_s: complex | None
    interval_v: tuple[float, float]
    counts: dict[PhaseSequence, int]
    reason: Message
    added_later: int = 7


SAMPLE = Sample(
    datetime(2026, 3, 1, tzinfo=UTC),
    1 - 2j,
    (3.0, math.inf),
    {PhaseSequence.ZERO: 2},
    Message("outer", "%(name)s on %(what)s", name="100%(s)", what=Component(5).title),
)


def test_the_stored_form_is_strict_json_and_loses_nothing():
    again = from_stored(Sample, json.loads(json.dumps(to_stored(SAMPLE), allow_nan=False)))
    assert again == SAMPLE
    assert (
        again.reason.translated({"order %(order)d": "№%(order)d", "%(name)s on %(what)s": "%(what)s"}.get)
        == "№5"
    )


def test_a_stored_form_without_a_newer_field_takes_its_default():
    stored = to_stored(SAMPLE)
    del stored["added_later"]
    assert from_stored(Sample, stored).added_later == 7


def test_the_public_form_has_null_for_infinity_and_text_for_messages():
    public = to_public(SAMPLE)
    assert public["interval_v"] == [3.0, None]
    assert public["admittance_s"] == [1.0, -2.0]
    assert public["reason"] == "100%(s) on order 5"


def test_a_message_survives_pickling():
    assert pickle.loads(pickle.dumps(SAMPLE.reason)).to_json() == SAMPLE.reason.to_json()


def test_phase_b_lagging_by_120_degrees_is_the_positive_sequence():
    phases = np.exp(-1j * np.radians([0, 120, 240]))
    assert to_sequences(phases) == pytest.approx([0, 1, 0])
    assert to_sequences(phases[[0, 2, 1]]) == pytest.approx([0, 0, 1])
    assert to_phases(to_sequences(phases * [1, 2, 3])) == pytest.approx(phases * [1, 2, 3])


@pytest.mark.parametrize(
    ("key", "wiring", "sequences"),
    [
        ("u2", Wiring.THREE_WIRE, ("negative",)),
        ("u0", Wiring.FOUR_WIRE, ("zero",)),
        ("h5", Wiring.THREE_WIRE, ("negative",)),
        ("h7", Wiring.FOUR_WIRE, ("positive",)),
        ("h9", Wiring.FOUR_WIRE, ("zero",)),
        ("h9", Wiring.THREE_WIRE, ("positive", "negative")),
    ],
)
def test_each_component_leads_with_its_natural_sequence(key, wiring, sequences):
    component = Component.from_key(key)
    assert component.key == key
    assert component.leading_sequences(wiring) == sequences
