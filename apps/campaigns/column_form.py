"""The column-mapping page's forms. Each starts from what was read, and keeps only what differs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.campaigns.models.uploads import RecordKind
from apps.common.wording import translate
from engine import formats
from engine.formats import Correction, Group, Outline, Part, Statistic, TableProfile

GROUPS_A_PAGE = 100
_IGNORE = "ignore"
_PARTS = [
    (Part.RMS, _("RMS")),
    (Part.MAGNITUDE, _("Harmonic, in V or A")),
    (Part.PERCENT, _("Harmonic, in percent")),
    (Part.ANGLE, _("Angle")),
    (Part.THD, _("THD")),
    (Part.PST, _("Flicker Pst")),
    (Part.PLT, _("Flicker Plt")),
    (Part.NEGATIVE_UNBALANCE, _("Negative-sequence unbalance")),
    (Part.ZERO_UNBALANCE, _("Zero-sequence unbalance")),
    (Part.FREQUENCY, _("Frequency")),
    (Part.ACTIVE_POWER, _("Active power")),
    (Part.REACTIVE_POWER, _("Reactive power")),
    (Part.FLAG, _("Flag")),
    (Part.SAMPLE, _("Waveform")),
    (Part.OTHER, _("Not analysed")),
    (_IGNORE, _("Leave out")),
]
_STATISTICS = [
    (Statistic.AVERAGE, _("Average")),
    (Statistic.MINIMUM, _("Minimum")),
    (Statistic.MAXIMUM, _("Maximum")),
]
_NONE = [("", "–")]


def _printable(text: str) -> None:
    if not text.isprintable():
        raise forms.ValidationError(gettext("Use only characters that can be printed."))


class NameForm(forms.Form):
    name = forms.CharField(
        label=_("Profile's name"),
        max_length=200,
        validators=[_printable],
        required=False,
        help_text=_("A correction is saved under it, and used for the next table with this header."),
    )


class GroupForm(forms.Form):
    part = forms.ChoiceField(label=_("Holds"), choices=_PARTS)
    quantity = forms.ChoiceField(
        label=_("Of"), choices=[*_NONE, ("U", _("Voltage")), ("I", _("Current"))], required=False
    )
    unit = forms.CharField(label=_("Unit"), max_length=20, required=False, validators=[_printable])
    statistic = forms.ChoiceField(label=_("Statistic"), choices=_STATISTICS)
    feeder = forms.CharField(label=_("Feeder"), max_length=200, required=False, validators=[_printable])
    phase = forms.ChoiceField(
        label=_("Phase"), choices=_NONE + [(each, each.upper()) for each in formats.PHASES], required=False
    )
    order = forms.IntegerField(label=_("Order"), min_value=1, max_value=9999, required=False)

    def __init__(self, group: Group, data: QueryDict | None, prefix: str) -> None:
        initial = vars(group.meaning) | ({"part": _IGNORE} if group.correction.ignore else {})
        super().__init__(data, prefix=prefix, initial=initial)
        self.group = group
        for name in ("phase", "order"):
            if f"{{{name}}}" in group.pattern:
                del self.fields[name]

    @property
    def orders(self) -> str:
        orders = self.group.orders
        return f"{orders[0]}–{orders[-1]}" if len(orders) > 3 else ", ".join(map(str, orders))

    def correction(self) -> Correction:
        given = {name: self.cleaned_data[name] for name in self.changed_data}
        if given.get("part") == _IGNORE:
            return Correction(ignore=True)
        for name, kind in (("part", Part), ("statistic", Statistic)):
            if name in given:
                given[name] = kind(given[name])
        ignore = self.group.correction.ignore and "part" not in given
        return replace(self.group.correction, **given, ignore=ignore)

    def clean(self) -> None:
        if self.errors or not self.has_changed() or (correction := self.correction()).ignore:
            return
        if lacking := formats.lack(replace(self.group, correction=correction).meaning):
            raise forms.ValidationError(translate(lacking))


class TableForm(forms.Form):
    first_row = forms.IntegerField(
        label=_("The header's first row"),
        min_value=1,
        max_value=formats.HEAD_ROWS,
        required=False,
        help_text=_("Empty for a table without a header."),
    )
    last_row = forms.IntegerField(
        label=_("Its last row"), min_value=1, max_value=formats.HEAD_ROWS, required=False
    )
    time = forms.ChoiceField(label=_("Time column"), required=False)
    date = forms.ChoiceField(label=_("Date column, if apart"), required=False)
    step_s = forms.FloatField(
        label=_("Or seconds from row to row"),
        min_value=1e-9,
        max_value=1e7,
        required=False,
        help_text=_("For a table without a time column."),
    )
    kind = forms.ChoiceField(
        label=_("The rows are"), choices=[("", _("Detect it")), *RecordKind.choices], required=False
    )
    invalid_values = forms.CharField(
        label=_("Codes for an invalid value"),
        max_length=300,
        required=False,
        help_text=_("Such as 655.34; -999. Empty to detect them."),
    )
    no_codes = forms.BooleanField(label=_("No value is a code"), required=False)

    def __init__(self, outline: Outline, data: QueryDict | None, prefix: str) -> None:
        self.outline, self.saved = outline, outline.corrections or TableProfile()
        initial = {
            **dict(zip(("first_row", "last_row"), outline.header_rows, strict=False)),
            # By position, as a name may hold anything.
            **{
                key: str(outline.first_columns.index(name))
                for key, name in zip(("time", "date"), outline.time_columns[::-1], strict=False)
            },
            "step_s": self.saved.step_s,
            "kind": self.saved.kind or "",
            "invalid_values": "; ".join(f"{each:.15g}" for each in self.saved.invalid_values or ()),
            "no_codes": self.saved.invalid_values == (),
        }
        super().__init__(data, prefix=prefix, initial=initial)
        columns = _NONE + [(str(at), name[:80]) for at, name in enumerate(outline.first_columns)]
        for name in ("time", "date"):
            self.fields[name].choices = columns  # type: ignore[attr-defined]

    def clean_invalid_values(self) -> tuple[float, ...]:
        words = self.cleaned_data["invalid_values"].replace(";", " ").split()
        try:
            codes = tuple(float(each.rstrip(",").replace(",", ".")) for each in words)
        except ValueError:
            codes = (math.nan,)
        if len(codes) > 50 or not all(map(math.isfinite, codes)):
            raise forms.ValidationError(gettext("Give up to 50 numbers, with semicolons between them."))
        return codes

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_row"), self.cleaned_data.get("last_row")
        if first and last and last < first and "last_row" in self.changed_data:
            self.add_error("last_row", gettext("The last row cannot be above the first."))

    def corrections(self) -> TableProfile:
        given, changed, changes = self.cleaned_data, set(self.changed_data), dict[str, Any]()
        if changed & {"first_row", "last_row"}:
            first = given["first_row"]
            changes["header_rows"] = (first, max(first, given["last_row"] or first)) if first else ()
            # The columns will have other names.
            changes["time_columns"] = None
        if changed & {"time", "date"}:
            chosen = dict.fromkeys(given[key] for key in ("date", "time") if given[key])
            changes["time_columns"] = tuple(self.outline.first_columns[int(at)] for at in chosen)
        return replace(
            self.saved,
            header=self.outline.header,
            step_s=given["step_s"],
            kind=formats.RecordKind(given["kind"]) if given["kind"] else None,
            invalid_values=() if given["no_codes"] else given["invalid_values"] or None,
            **changes,
        )


@dataclass
class TableForms:
    table: TableForm
    groups: list[GroupForm]

    @property
    def used(self) -> list[GroupForm]:
        return [each for each in self.groups if _is_used(each.group)]

    @property
    def unused(self) -> list[GroupForm]:
        return [each for each in self.groups if not _is_used(each.group)]

    @property
    def unused_shown(self) -> bool:
        return not self.used or any(each.errors for each in self.unused)

    def corrections(self) -> TableProfile:
        table = self.table.corrections()
        changed = {each.group.pattern: each.correction() for each in self.groups if each.has_changed()}
        folded = {pattern.casefold() for pattern in changed}
        kept = {pattern: each for pattern, each in table.groups.items() if pattern.casefold() not in folded}
        return replace(table, groups=kept | changed)


class ColumnForms:
    """One page of an upload's groups. A table whose names follow no pattern may have thousands."""

    def __init__(self, outlines: tuple[Outline, ...], page: int, data: QueryDict | None) -> None:
        # Tables with one header are corrected together.
        distinct = list({each.header: each for each in reversed(outlines)}.values())[::-1]
        places = [(at, group) for at, each in enumerate(distinct) for group in _in_order(each)]
        self.pages = range(1, max(1, math.ceil(len(places) / GROUPS_A_PAGE)) + 1)
        self.page = page if page in self.pages else 1
        shown = list(enumerate(places))[(self.page - 1) * GROUPS_A_PAGE :][:GROUPS_A_PAGE]
        self.tables = [
            TableForms(
                TableForm(outline, data, f"t{at}"),
                [GroupForm(group, data, f"g{number}") for number, (table, group) in shown if table == at],
            )
            for at, outline in enumerate(distinct)
            if not outline.groups or any(table == at for _number, (table, _group) in shown)
        ]
        self.name = NameForm(data, initial={"name": next((o.profile for o in outlines if o.profile), "")})

    def _forms(self) -> list[forms.Form]:
        return [form for each in self.tables for form in (each.table, *each.groups)]

    def has_changed(self) -> bool:
        return any(form.has_changed() for form in self._forms())

    def is_valid(self) -> bool:
        if self.name.is_valid() and self.has_changed() and not self.name.cleaned_data["name"]:
            self.name.add_error("name", gettext("Name the profile, after the instrument for instance."))
        return not any(form.errors for form in (self.name, *self._forms()))

    def profile(self) -> formats.Profile:
        return formats.Profile(
            self.name.cleaned_data["name"], tuple(each.corrections() for each in self.tables)
        )


def _is_used(group: Group) -> bool:
    return group.meaning.part is not Part.OTHER and not group.correction.ignore


def _in_order(outline: Outline) -> list[Group]:
    return sorted(outline.groups, key=lambda each: not _is_used(each))
