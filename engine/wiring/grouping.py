"""Gather signals into sets: the three voltages of a bus, the three currents of a feeder."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

from engine.formats import Assignment, Phase, Quantity
from engine.wiring.names import Reading, phase_letters, read_name, trimmed
from engine.wiring.surveys import Content, SignalSurvey, Survey

UNNAMED_FEEDER = "Feeder"
_SYMBOL_AND_BE = re.compile(r"(?i)(?<![^\W_])[UVI][ав]?б[ав]?(?![^\W_])")

_Set = list[tuple[SignalSurvey, Reading]]


@dataclass(frozen=True)
class SignalGroup:
    """`name` is unique among the groups of its quantity, and is the feeder's name in a set of currents."""

    name: str
    quantity: Quantity
    assignments: tuple[Assignment, ...]


def groups(survey: Survey) -> tuple[SignalGroup, ...]:
    """Every set of voltages or currents that the names reveal, in the file's order."""
    read = _read(survey)
    phased = {reading.quantity for _, reading in read if reading.label}
    read = [(signal, each) for signal, each in read if each.label or each.quantity not in phased]
    sets = [members for members in _joined(_gathered(read)) if _assignments(members, "")]
    live = {_stem(members) for members in sets if any(signal.is_ac for signal, _ in members)}
    # Relays record each waveform's magnitude beside it, under nearly the same name.
    sets = [
        members
        for members in sets
        if _stem(members) not in live or any(signal.content is not Content.DC for signal, _ in members)
    ]
    return tuple(
        SignalGroup(name, members[0][1].quantity, _assignments(members, name))
        for members, name in zip(sets, _names(sets), strict=True)
    )


def _read(survey: Survey) -> _Set:
    """Where a phase is called Б, the Cyrillic В is the third, except in a set that has a С."""
    both = [(signal, read_name(signal), read_name(signal, alphabetic=True)) for signal in survey.signals]
    alphabetic = any(
        other and other.label and (_SYMBOL_AND_BE.search(signal.name) or not (usual and usual.label))
        for signal, usual, other in both
    )
    with_c = {_stem([(signal, usual)]) for signal, usual, _ in both if usual and "C" in usual.label}
    chosen = [
        (signal, usual if not alphabetic or (usual and _stem([(signal, usual)]) in with_c) else other)
        for signal, usual, other in both
    ]
    return [(signal, reading) for signal, reading in chosen if reading]


def _stem(members: _Set) -> tuple[object, ...]:
    signal, reading = members[0]
    place = (reading.before, reading.after) if reading.from_name else signal.circuit
    return reading.quantity, len(reading.label), place


def _gathered(read: _Set) -> list[_Set]:
    """Signals with one stem make a set, until a phase comes again."""
    sets: list[_Set] = []
    latest: dict[tuple[object, ...], _Set] = {}
    for signal, reading in read:
        stem = _stem([(signal, reading)])
        if stem not in latest or any(reading.label == other.label for _, other in latest[stem]):
            latest[stem] = []
            sets.append(latest[stem])
        latest[stem].append((signal, reading))
    return sets


def _joined(sets: list[_Set]) -> list[_Set]:
    """Three strays in a row with phases a, b, c are one set whose names carry channel numbers."""
    joined: list[_Set] = []
    for members in sets:
        joined.append(members)
        run = [member for each in joined[-3:] for member in each]
        if len(run) == len(joined[-3:]) == 3 and len({(r.quantity, s.circuit) for s, r in run}) == 1:
            labels = "".join(reading.label for _, reading in run)
            if phase_letters(labels, labels) in ("abc", "abbcca"):
                joined[-3:] = [run]
    return joined


def _assignments(members: _Set, name: str) -> tuple[Assignment, ...]:
    labels = "".join(reading.label for _, reading in members)
    found: dict[Phase, Assignment] = {}
    for signal, reading in members:
        letters = phase_letters(reading.label, labels) or "a"
        is_current = reading.quantity is Quantity.CURRENT
        if len(letters) == 2 and (is_current or letters[0] == letters[1]):
            continue
        backwards = letters in ("ba", "cb", "ac")
        phase = Phase(letters[::-1] if backwards else letters)
        ratio = signal.stated_ratio if 0 < signal.stated_ratio < math.inf else 1.0
        assignment = Assignment(signal.name, reading.quantity, phase, name * is_current, ratio, backwards)
        found.setdefault(phase, assignment)
    return tuple(found[phase] for phase in Phase if phase in found)


def _names(sets: list[_Set]) -> list[str]:
    """For each set, the first of its possible names that no other set of its quantity could take."""
    quantities = [members[0][1].quantity for members in sets]
    choices = [_possible_names(members) for members in sets]
    claims = Counter((q, name) for q, names in zip(quantities, choices, strict=True) for name in set(names))
    taken: list[tuple[Quantity, str]] = []
    for quantity, names in zip(quantities, choices, strict=True):
        fallback = names[0] if names else "Bus" if quantity is Quantity.VOLTAGE else UNNAMED_FEEDER
        name = base = next((each for each in names if claims[quantity, each] == 1), fallback)
        number = 1
        while (quantity, name) in taken:
            number += 1
            name = f"{base} {number}"
        taken.append((quantity, name))
    return [name for _, name in taken]


def _possible_names(members: _Set) -> list[str]:
    circuits = {signal.circuit.strip() for signal, _ in members}
    before = _common_start([reading.before for _, reading in members])
    after = _common_start([reading.after for _, reading in members])
    whole = f"{before} {after}".strip()
    if whole.isdigit():
        before, whole = (
            "",
            f"{'Bus' if members[0][1].quantity is Quantity.VOLTAGE else UNNAMED_FEEDER} {whole}",
        )
    return [name for name in (circuits.pop() if len(circuits) == 1 else "", before, whole) if name]


def _common_start(texts: list[str]) -> str:
    """In whole words and numbers."""
    split = [re.findall(r"\d+|[^\W\d_]+|.", text) for text in texts]
    alike = takewhile(lambda words: len(set(words)) == 1, zip(*split, strict=False))
    return trimmed("".join(words[0] for words in alike))
