"""Channel names and units."""

from __future__ import annotations

import re
from collections.abc import Sequence

_UNIT = re.compile(
    r"(?P<prefix>k|к|kilo|кило|千|m|м|milli|u|µ|μ|мк)?\s*"
    r"(?:(?P<volt>v|volts?|в|вольт|伏特?)|a|amps?|amp[eè]res?|а|ампер|安培?)(?:\s*(?:ac|rms))?",
    re.IGNORECASE,
)
_FACTORS = dict.fromkeys(["k", "к", "kilo", "кило", "千"], 1e3) | dict.fromkeys(["m", "м", "milli"], 1e-3)


def si_unit(unit: str) -> tuple[str, float]:
    """("V", 1000.0) for `kV`, in any usual spelling; ("", 1.0) for what is no voltage or current."""
    spelt = unit.strip(" []()")
    if spelt in ("MV", "МВ"):
        return "V", 1e6
    # A Latin B after a prefix is the Cyrillic В of кВ, typed on the wrong keyboard.
    match = _UNIT.fullmatch(re.sub(r"^([kKкК])B$", r"\1V", spelt))
    if not match:
        return "", 1.0
    factor = _FACTORS.get(match["prefix"].lower(), 1e-6) if match["prefix"] else 1.0
    return "V" if match["volt"] else "A", factor


def unique(names: Sequence[str]) -> list[str]:
    """The second `Ia` becomes `Ia (2)`."""
    taken, last_number = set(names), dict[str, int]()
    result = []
    for name in names:
        chosen = name
        if name in last_number:
            while chosen in taken:
                last_number[name] += 1
                chosen = f"{name} ({last_number[name]})"
            taken.add(chosen)
        last_number.setdefault(name, 1)
        result.append(chosen)
    return result
