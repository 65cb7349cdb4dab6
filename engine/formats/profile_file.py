"""A profile's JSON form. docs/tables.md describes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from engine.common import from_stored, gettext_noop, to_stored
from engine.formats.limits import MAX_CHANNELS
from engine.formats.profiles import Correction, Outline, Profile, TableProfile
from engine.formats.recording import Part, RecordKind, Statistic
from engine.formats.report import Report, excerpt
from engine.formats.tables.grid import HEAD_ROWS
from engine.formats.tables.meanings import OF_AN_ORDER, PHASES

PROFILE_VERSION = 1
_Check = Callable[[Any], bool]


def _text(value: Any, longest: int = 300) -> bool:
    return isinstance(value, str) and len(value) <= longest and value.isprintable()


def _number(value: Any) -> bool:
    return (type(value) is int and abs(value) < 1e300) or (type(value) is float and math.isfinite(value))


def _among(choices: Collection[str]) -> _Check:
    return lambda value: isinstance(value, str) and value in list(choices)


def _list_of(check: _Check, most: int) -> _Check:
    return lambda value: isinstance(value, list) and len(value) <= most and all(map(check, value))


def _counts_to(most: int) -> _Check:
    return lambda value: type(value) is int and 1 <= value <= most


_GROUP: dict[str, _Check] = {
    "quantity": _among(("U", "I", "")),
    "part": _among(list(Part)),
    "unit": lambda value: _text(value, 20),
    "statistic": _among(list(Statistic)),
    "feeder": lambda value: _text(value, 200),
    "phase": _among((*PHASES, "")),
    "order": _counts_to(9999),
    "ignore": lambda value: isinstance(value, bool),
}
_TABLE: dict[str, _Check] = {
    "header": _text,
    "header_rows": lambda value: _list_of(_counts_to(HEAD_ROWS), 2)(value) and value == sorted(value),
    "time_columns": lambda value: _list_of(lambda each: isinstance(each, str), 2)(value),
    "step_s": lambda value: _number(value) and 1e-9 <= value <= 1e7,
    "kind": _among(list(RecordKind)),
    "invalid_values": _list_of(_number, 50),
    "groups": lambda value: isinstance(value, dict) and len(value) <= MAX_CHANNELS,
}
_PROFILE: dict[str, _Check] = {
    "profile_version": lambda value: type(value) is int and value == PROFILE_VERSION,
    "name": lambda value: _text(value, 200) and bool(value.strip()),
    "tables": lambda value: _list_of(lambda each: isinstance(each, dict), 1000)(value) and bool(value),
}


def profile_to_json(profile: Profile) -> dict[str, Any]:
    def said(entries: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entries.items() if value is not None and value is not False}

    tables = [
        said(table) | {"groups": {pattern: said(each) for pattern, each in table["groups"].items()}}
        for table in to_stored(profile.tables)
    ]
    return {"profile_version": PROFILE_VERSION, "name": profile.name, "tables": tables}


def profile_from_json(document: object, file: str = "") -> Profile:
    """Raises every problem at once."""
    report = Report(file)
    entries = _checked(document, _PROFILE, "", report, required=True)
    tables = []
    for number, table in enumerate(entries.get("tables", ())):
        place = f"tables[{number}]."
        tables.append(_checked(table, _TABLE, place, report))
        tables[-1]["groups"] = {
            pattern: _checked(group, _GROUP, f"{place}groups[{excerpt(pattern)}].", report)
            for pattern, group in tables[-1].get("groups", {}).items()
        }
    report.check()
    return from_stored(Profile, {"name": entries["name"].strip(), "tables": tables})


def _checked(
    entries: object, checks: dict[str, _Check], place: str, report: Report, required: bool = False
) -> dict[str, Any]:
    found = entries if isinstance(entries, dict) else {}
    good = {key: value for key, value in found.items() if key in checks and checks[key](value)}
    bad = [key for key in found if key not in good and (found[key] is not None or key not in checks)]
    bad += [key for key in checks if required and key not in good and key not in bad]
    for key in bad if isinstance(entries, dict) else ["*"]:
        report.add(
            "bad_profile",
            gettext_noop("The profile's entry “%(entry)s” is unknown, missing or not valid."),
            gettext_noop("The entries here are: %(keys)s. The manual's page on tables gives their values."),
            entry=place + excerpt(key),
            keys=", ".join(checks),
        )
    return good


def profile_to_edit(name: str, outlines: Sequence[Outline]) -> Profile:
    """Spells out what was made of each table. Read with it, the tables come out as they did."""
    tables = {}
    for outline in outlines:
        groups = {}
        for group in outline.groups:
            meaning, pattern = group.meaning, group.pattern
            groups[pattern] = Correction(
                quantity=meaning.quantity,
                part=meaning.part,
                unit=meaning.unit,
                statistic=meaning.statistic,
                feeder=meaning.feeder,
                phase=None if "{phase}" in pattern else meaning.phase,
                order=meaning.order if meaning.part in OF_AN_ORDER and "{order}" not in pattern else None,
                ignore=group.correction.ignore,
            )
        earlier = outline.corrections or TableProfile()
        tables[outline.header] = replace(
            earlier, header=outline.header, time_columns=outline.time_columns, groups=groups
        )
    return Profile(name, tuple(tables.values()))
