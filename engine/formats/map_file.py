"""The JSON form of a channel map, as `docs/channel-maps.md` describes it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from typing import Any

from engine.common import InputError, Message, Problem, from_stored, gettext_noop, to_stored
from engine.formats.channel_map import Assignment, ChannelMap, Phase, Quantity

VERSION = 1

_Rule = tuple[Callable[[Any], bool], Message]
"""Whether a value is acceptable, and the remedy where it is not."""


def map_to_json(channel_map: ChannelMap) -> dict[str, Any]:
    return {"version": VERSION, **to_stored(channel_map)}


def map_from_json(data: object) -> ChannelMap:
    """Read parsed JSON, or raise `InputError` with every fault in its form.

    Whether the map fits a recording and a bus is for `engine.wiring.check` to say.
    """
    problems = _problems(data, ChannelMap, _MAP_RULES, "")
    if isinstance(data, Mapping) and isinstance(data.get("assignments"), list):
        for index, entry in enumerate(data["assignments"]):
            problems += _problems(entry, Assignment, _ASSIGNMENT_RULES, f"assignments[{index}]")
    if problems:
        raise InputError(*problems)
    return from_stored(ChannelMap, data)


def _problems(data: object, kind: type, rules: Mapping[str, _Rule], place: str) -> list[Problem]:
    use_keys = Message("map_keys", gettext_noop("Use the keys %(keys)s."), keys=", ".join(rules))
    if not isinstance(data, Mapping):
        cause = Message("map_not_object", gettext_noop("The channel map is not a JSON object."))
        if place:
            template = gettext_noop("In the channel map, %(key)s is not a JSON object.")
            cause = Message("map_entry_not_object", template, key=place)
        return [Problem(cause, use_keys)]
    prefix = f"{place}." if place else ""
    problems = []
    for field in fields(kind):
        if field.default is MISSING and field.name not in data:
            template = gettext_noop("The channel map lacks %(key)s.")
            cause = Message("map_key_missing", template, key=prefix + field.name)
            problems.append(Problem(cause, rules[field.name][1]))
    for key, value in data.items():
        if key not in rules:
            # A misspelt "inverted" that was skipped would silently reverse a current.
            template = gettext_noop("The channel map has an unknown key, %(key)s.")
            problems.append(Problem(Message("map_key_unknown", template, key=f"{prefix}{key}"), use_keys))
        elif not rules[key][0](value):
            template = gettext_noop("In the channel map, %(key)s has a value that cannot be used.")
            problems.append(Problem(Message("map_value_invalid", template, key=prefix + key), rules[key][1]))
    return problems


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _one_of(*choices: str | int) -> _Rule:
    listed = ", ".join(f'"{each}"' if isinstance(each, str) else str(each) for each in choices)
    remedy = Message("map_give_choice", gettext_noop("Give one of: %(choices)s."), choices=listed)
    return lambda value: not isinstance(value, bool) and value in choices, remedy


_TEXT: _Rule = (
    lambda value: isinstance(value, str),
    Message("map_give_text", gettext_noop("Give a name in double quotes.")),
)
_FLAG: _Rule = (
    lambda value: isinstance(value, bool),
    Message("map_give_flag", gettext_noop("Give true or false, without quotes.")),
)
_NAMES: _Rule = (
    lambda value: isinstance(value, list) and all(isinstance(each, str) for each in value),
    Message("map_give_names", gettext_noop("Give a list of feeder names.")),
)
_MAP_RULES: dict[str, _Rule] = {
    "version": _one_of(VERSION),
    "assignments": (
        lambda value: isinstance(value, list),
        Message("map_give_assignments", gettext_noop("Give a list with one object for each signal.")),
    ),
    "frequency_hz": _one_of(50, 60),
    "correct_skew": _FLAG,
    "exporting": _NAMES,
    "confirmed": _NAMES,
}
_ASSIGNMENT_RULES: dict[str, _Rule] = {
    "signal": _TEXT,
    "quantity": _one_of(*Quantity),
    "phase": _one_of(*Phase),
    "feeder": _TEXT,
    "ratio": (
        lambda value: _is_number(value) and 0 < value <= sys.float_info.max,
        Message("map_give_ratio", gettext_noop("Give a positive number, such as 120 for 600 A / 5 A.")),
    ),
    "inverted": _FLAG,
}
