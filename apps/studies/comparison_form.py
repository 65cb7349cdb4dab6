"""What an analyst may add to a comparison. The page and the API read their query through this one form."""

from __future__ import annotations

import cmath
import math
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.common.wording import translate
from engine.attribution import PUBLISHED, Parameter

MOST_NODES = 50
MOST_RATIO = 1e6
PROBE_FIELDS = ("probe_ratio", "probe_angle_deg", "nodes")


class NodesField(forms.CharField):
    """Lines of "name; ratio; degrees", cleaned to each node's complex ratio."""

    def clean(self, value: Any) -> dict[str, complex]:
        nodes: dict[str, complex] = {}
        for number, line in enumerate(super().clean(value).splitlines(), 1):
            if not line.strip():
                continue
            try:
                name, *numbers = (part.strip() for part in line.rsplit(";", 2))
                ratio, degrees = (float(each.replace(",", ".").replace("−", "-")) for each in numbers)
            except ValueError:
                name, ratio, degrees = "", 0, 0
            if not (name and 0 <= ratio <= MOST_RATIO and abs(degrees) <= 360):
                text = gettext(
                    "Line %(line)d is not a name, a ratio and an angle, such as “North; 0.8; -12”."
                )
                raise forms.ValidationError(text % {"line": number})
            if name in nodes:
                raise forms.ValidationError(gettext("Line %(line)d repeats a name.") % {"line": number})
            nodes[name] = cmath.rect(ratio, math.radians(degrees))
        if nodes and not 2 <= len(nodes) <= MOST_NODES:
            raise forms.ValidationError(gettext("Give from 2 to %(most)d nodes.") % {"most": MOST_NODES})
        return nodes


class ComparisonForm(forms.Form):
    allowed_pct = forms.FloatField(
        label=_("Allowed contribution, %"),
        help_text=_("Of the fundamental, for each connection. If empty, the bus's whole limit."),
        min_value=0,
        max_value=100,
        required=False,
    )
    distorting_kva = forms.FloatField(
        label=_("This feeder's distorting load, kVA"),
        help_text=_("For the power ratio. If empty, its whole measured apparent power."),
        min_value=0,
        max_value=1e7,
        required=False,
    )
    probe_ratio = forms.FloatField(
        label=_("Measured ratio of the two probe voltages"), min_value=0, max_value=MOST_RATIO, required=False
    )
    probe_angle_deg = forms.FloatField(
        label=_("Its angle, degrees"), min_value=-360, max_value=360, required=False
    )
    nodes = NodesField(
        label=_("Candidate nodes, from a study of the network"),
        help_text=_("One a line, as name; ratio; degrees: what a source at that node alone would give."),
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )
    estimators = forms.MultipleChoiceField(
        label=_("Published estimators"), help_text=_("If none is chosen, all are shown."), required=False
    )

    def __init__(self, query: QueryDict) -> None:
        super().__init__(query)
        chosen = self.fields["estimators"]
        assert isinstance(chosen, forms.ChoiceField)
        chosen.choices = [(name, translate(each.title)) for name, each in PUBLISHED.items()]
        for name, estimator in PUBLISHED.items():
            for setting in estimator.settings:
                self.fields[f"{name}_{setting.name}"] = _field(setting)

    def clean(self) -> None:
        given = {name: self.cleaned_data.get(name) not in (None, {}) for name in PROBE_FIELDS}
        for name in PROBE_FIELDS:
            if any(given.values()) and not given[name] and name not in self.errors:
                self.add_error(name, gettext("The fingerprint needs this too."))
        for name, estimator in PUBLISHED.items():
            values = self._settings(name, self.cleaned_data)
            if {"points", "degree"} <= {each.name for each in estimator.settings} and (
                int(values["points"]) <= int(values["degree"]) + 1
            ):
                text = gettext("So few windows lie on the polynomial already, and nothing would be smoothed.")
                self.add_error(f"{name}_points", text)

    def accepted(self, name: str) -> Any:
        """None where the field is empty or was refused."""
        return None if name in self.errors else self.cleaned_data[name]

    def chosen(self) -> dict[str, dict[str, float | str]]:
        """The estimators to run, with their settings. One with a refused setting is not run."""
        names = self.accepted("estimators") or PUBLISHED
        return {
            name: self._settings(name, self.cleaned_data)
            for name, estimator in PUBLISHED.items()
            if name in names and not any(f"{name}_{each.name}" in self.errors for each in estimator.settings)
        }

    def probes(self) -> tuple[complex, dict[str, complex]] | None:
        ratio, degrees, nodes = map(self.accepted, PROBE_FIELDS)
        if ratio is None or degrees is None or not nodes:
            return None
        return cmath.rect(ratio, math.radians(degrees)), nodes

    @staticmethod
    def _settings(name: str, cleaned: dict[str, Any]) -> dict[str, float | str]:
        return {
            each.name: each.default if (value := cleaned.get(f"{name}_{each.name}")) in (None, "") else value
            for each in PUBLISHED[name].settings
        }


def _field(setting: Parameter) -> forms.Field:
    label = translate(setting.title)
    if setting.choices:
        choices = [(value, translate(title)) for value, title in setting.choices.items()]
        choices.sort(key=lambda choice: choice[0] != setting.default)
        return forms.ChoiceField(label=label, choices=choices, required=False)
    kind: Any = forms.IntegerField if isinstance(setting.default, int) else forms.FloatField
    field: forms.Field = kind(
        label=label, min_value=setting.lowest, max_value=setting.highest, required=False
    )
    field.widget.attrs["placeholder"] = f"{setting.default:g}"
    return field
