"""How a verdict looks: always a word and a shape as well as a colour."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from engine.attribution import Basis, Rejection, Verdict
from engine.pipeline import Party


@dataclass(frozen=True)
class Look:
    name: str
    word: Any
    shape: str
    marker: str
    colour: str


LOOKS: dict[Verdict | None, Look] = {
    Verdict.EXCEEDS: Look("exceeds", _("Exceeds"), "▲", "triangle-up", "#c0302b"),
    Verdict.WITHIN: Look("within", _("Within"), "●", "circle", "#17754a"),
    Verdict.UNDETERMINED: Look("undetermined", _("Undetermined"), "◇", "diamond-open", "#946200"),
    Verdict.NEGLIGIBLE: Look("negligible", _("Negligible"), "–", "line-ew-open", "#5f6b7a"),
    None: Look("unlimited", _("No limit"), "□", "square-open", "#5f6b7a"),
}

LABELS: dict[object, Any] = {
    Basis.MEASURED: _("Measured in this interval"),
    Basis.LENT: _("Lent by neighbouring intervals"),
    Basis.SWITCHING_TEST: _("From a switching test"),
    Basis.DECLARED: _("Declared by an analyst"),
    Rejection.MISSING: _("Not recorded"),
    Rejection.FLAGGED: _("Dip, swell or interruption"),
    Rejection.ZERO_SEQUENCE: _("Too much zero sequence"),
    Rejection.BELOW_FLOOR: _("Below the instrument's floor"),
    Rejection.OUTLIER: _("Outlier"),
    Party.CUSTOMERS: _("Customers"),
    Party.SUPPLY: _("The operator: supply"),
    Party.UNMETERED: _("The supply, or an unmetered feeder"),
    Party.RESONANCE: _("The operator: resonance"),
    Party.NETWORK: _("No metered customer"),
    Party.UNKNOWN: _("Cannot tell"),
}

SEQUENCES = {"positive": _("Positive"), "negative": _("Negative"), "zero": _("Zero")}


def short_name(key: str) -> str:
    """A component in a column's head or on an axis: U₂, U₀, or the order."""
    return str({"u2": "U₂", "u0": "U₀", "thd": _("THD")}.get(key, key[1:]))
