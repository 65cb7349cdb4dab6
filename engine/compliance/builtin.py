"""The built-in limit sets. Each standard lays out its tables in its own way, so each has a reader."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from typing import Any

from engine.common import BusSpec, InputError, Message, Problem, Wiring, gettext_noop
from engine.compliance.limits import BusLimits, Limit

DEFAULT_LIMIT_SET = "gost_32144_2013"
_THD_UP_TO = 40

Tables = Mapping[str, Any]
Found = tuple[str, dict[str, Limit]]


def limit_sets() -> dict[str, str]:
    """Short titles by id."""
    return {set_id: title for set_id, (title, _) in _READERS.items()}


def bus_limits(set_id: str, bus: BusSpec) -> BusLimits:
    if set_id not in _READERS:
        raise InputError(
            Problem(
                Message("unknown_limits", gettext_noop("There is no limit set “%(name)s”."), name=set_id),
                Message("choose_limits", gettext_noop("Choose one of: %(ids)s."), ids=", ".join(_READERS)),
            )
        )
    title, reader = _READERS[set_id]
    tables = _sets()[set_id]["tables"]
    voltage_class, components = reader(tables, bus)
    version = hashlib.sha256(json.dumps(tables, sort_keys=True).encode()).hexdigest()[:12]
    notes = []
    if any(low < bus.nominal_kv < high for low, high in _UNCOVERED_KV.get(set_id, ())):
        text = gettext_noop(
            "%(title)s has no class for %(kv)g kV; the nearest lower class, %(name)s, is used."
        )
        notes.append(Message("no_voltage_class", text, title=title, kv=bus.nominal_kv, name=voltage_class))
    if unverified := [key for key, limit in components.items() if not limit.verified]:
        text = gettext_noop(
            "These limits of %(title)s could not be checked against a source: %(keys)s. "
            "Compare them with the standard before relying on their verdicts."
        )
        notes.append(Message("unverified_limits", text, title=title, keys=", ".join(unverified)))
    thd = components.pop("thd", None)
    up_to = tables["voltage"]["max_order"] if reader is _ieee_519 else _THD_UP_TO
    return BusLimits(set_id, title, version, voltage_class, components, tuple(notes), thd, up_to)


@cache
def _sets() -> Any:
    return json.loads(resources.files(__package__).joinpath("limits.json").read_text("utf-8"))["sets"]


def _verified(table: Tables) -> bool:
    return "unverified" not in table["checked"]


def _orders(normal: Tables, maximum: Tables | None, table: Tables) -> dict[str, Limit]:
    return {
        f"h{order}": Limit(float(level), maximum[order] if maximum else None, _verified(table))
        for order, level in normal.items()
        if level is not None
    }


def _level(levels: Tables, table: Tables) -> Limit:
    maximum = levels.get("p100")
    return Limit(float(levels["p95"]), None if maximum is None else float(maximum), _verified(table))


def _gost(tables: Tables, bus: BusSpec, medium_up_to_kv: float) -> Found:
    by_class = tables["harmonics"]["by_class"]
    kv = bus.nominal_kv
    name = list(by_class)[(kv > 1) + (kv > medium_up_to_kv) + (kv >= 110)]
    found = _orders(by_class[name]["p95"], by_class[name]["p100"], tables["harmonics"])
    for key, table in (("u2", tables["unbalance_negative"]), ("u0", tables["unbalance_zero"])):
        found[key] = _level(table, table)
    return name, found | {"thd": _level(tables["thd"]["by_class"][name], tables["thd"])}


def _gost_13109(tables: Tables, bus: BusSpec) -> Found:
    name, found = _gost(tables, bus, medium_up_to_kv=20)
    if bus.wiring is Wiring.THREE_WIRE:
        halved = tables["harmonics_three_wire"]
        found |= _orders(halved["by_class"][name]["p95"], halved["by_class"][name]["p100"], halved)
    if bus.nominal_kv > 1:
        del found["u0"]
    return name, found


def _gost_32144(tables: Tables, bus: BusSpec) -> Found:
    return _gost(tables, bus, medium_up_to_kv=25)


def _en_50160(tables: Tables, bus: BusSpec) -> Found:
    bounds = tables["class_bounds"]["upper_kv"]
    name = next((name for name, upper_kv in bounds.items() if bus.nominal_kv <= upper_kv), "HV")
    table = tables[f"harmonics_{name.lower()}"]
    found = _orders(table["by_class"][name]["p95"], None, table)
    if name != "HV":
        thd = tables["thd" if name == "LV" else "thd_mv"]
        found["thd"] = _level(thd["by_class"][name], thd)
        return name, found | {"u2": _level(tables["unbalance_negative"], tables["unbalance_negative"])}
    other = tables["hv_other"]
    found |= _orders(other["harmonics"]["p95"], None, other)
    return name, found | {"u2": _level(other["unbalance_negative"], other)}


def _class_up_to(by_class: Tables, nominal_kv: float) -> str:
    return next(name for name, row in by_class.items() if nominal_kv <= (row["upper_kv"] or nominal_kv))


def _ieee_519(tables: Tables, bus: BusSpec) -> Found:
    table = tables["voltage"]
    name = _class_up_to(table["by_class"], bus.nominal_kv)
    levels = table["by_class"][name]["p95"]
    found = _orders({str(n): levels["each_order"] for n in range(2, table["max_order"] + 1)}, None, table)
    return name, found | {"thd": _level({"p95": levels["thd"]}, table)}


def _iec_61000_3_6(tables: Tables, bus: BusSpec) -> Found:
    low = tables["compatibility_levels_lv"]
    table = low if bus.nominal_kv <= low["by_class"]["LV"]["upper_kv"] else tables["planning_levels"]
    name = _class_up_to(table["by_class"], bus.nominal_kv)
    found = _orders(table["by_class"][name]["p95"], None, table)
    found["thd"] = _level({"p95": table["by_class"][name]["thd"]}, table)
    if table is not low:
        unbalance = tables["unbalance_planning"]
        # The IEC reports divide HV from EHV at 230 kV.
        row = "MV" if name == "MV" else "HV" if bus.nominal_kv <= 230 else "EHV"
        found["u2"] = _level(unbalance["by_class"][row], unbalance)
    return name, found


_READERS: dict[str, tuple[str, Callable[[Tables, BusSpec], Found]]] = {
    "gost_32144_2013": ("GOST 32144-2013", _gost_32144),
    "gost_13109_97": ("GOST 13109-97", _gost_13109),
    "en_50160_2010": ("EN 50160:2010", _en_50160),
    "ieee_519": ("IEEE 519", _ieee_519),
    "iec_61000_3_6": ("IEC TR 61000-3-6", _iec_61000_3_6),
}

# Open ranges of nominal voltage that lie above one of a standard's classes and below the next.
_UNCOVERED_KV = {
    "gost_32144_2013": ((35, 110), (220, float("inf"))),
    "gost_13109_97": ((35, 110), (330, float("inf"))),
    "en_50160_2010": ((150, float("inf")),),
}
