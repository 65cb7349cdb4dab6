from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.campaigns.models import Analysis, Declaration
from apps.campaigns.models.declarations import validate_era
from apps.campaigns.switching import Marks
from apps.common.wording import translate
from apps.networks.models import Bus, Feeder
from engine.common import Component

MOMENT_FORMAT = "%Y-%m-%dT%H:%M:%S.%f"


def component_choices() -> list[tuple[str, str]]:
    components = [Component(1), Component(1, zero_sequence=True), *map(Component, range(2, 51))]
    return [(each.key, str(capfirst(translate(each.title)))) for each in components]


def date_input() -> forms.DateInput:
    return forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class FeederChoice(forms.ModelChoiceField[Feeder]):
    def label_from_instance(self, obj: Feeder) -> str:
        text = _("%(name)s, for all of the ring %(ring)s") % {"name": obj.name, "ring": obj.ring}
        return text if obj.ring else obj.name


class DeclarationForm(forms.ModelForm[Declaration]):
    component = forms.ChoiceField(label=_("Component"), choices=component_choices)

    class Meta:
        model = Declaration
        fields = ["feeder", "component", "magnitude_s", "angle_deg", "tolerance_pct"]
        fields += ["source", "reference", "valid_from", "valid_until"]
        widgets = {"valid_from": date_input(), "valid_until": date_input()}

    def __init__(self, bus: Bus, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["feeder"] = FeederChoice(bus.feeders.all(), label=_("Feeder"))


class MomentInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def format_value(self, value: Any) -> str | None:
        # Browsers take milliseconds at most.
        return value if isinstance(value, str) or value is None else f"{value:{MOMENT_FORMAT}}"[:-3]


def _moment(label: Any) -> forms.DateTimeField:
    widget = MomentInput({"step": "any"})
    widget.supports_microseconds = True
    return forms.DateTimeField(label=label, widget=widget, validators=[validate_era])


class MarksForm(forms.Form):
    """Its times are in the zone that is active."""

    before_start = _moment(_("Before: from"))
    before_stop = _moment(_("Before: to"))
    after_start = _moment(_("After: from"))
    after_stop = _moment(_("After: to"))
    inside = forms.ChoiceField(label=_("Where it was switched"), required=False)

    def __init__(self, analysis: Analysis, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        names = analysis.connections.exclude(name="").values_list("name", flat=True)
        choices = [("", _("In the network, or not known")), *((name, name) for name in names)]
        self.fields["inside"].choices = choices  # type: ignore[attr-defined]

    def marks(self) -> Marks:
        return Marks(**self.cleaned_data)


class AcceptForm(forms.Form):
    switched = forms.CharField(
        label=_("What was switched"),
        max_length=200,
        help_text=_("From the switching log. Only analysts read this."),
    )
    valid_until = forms.DateField(
        label=_("The admittances hold until"),
        required=False,
        widget=date_input(),
        validators=[validate_era],
        help_text=_("By default, the last day of this analysis. They serve only at the load of the test."),
    )
