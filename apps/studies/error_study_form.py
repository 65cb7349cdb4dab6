"""The error study's form, made from the engine's tables of parameters."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.common.wording import translate
from engine.attribution import PUBLISHED, Parameter
from engine.common import InputError
from engine.simulation import PLAN_PARAMETERS, StudyPlan, check_plan

PARAMETERS = {each.name: each for group in PLAN_PARAMETERS.values() for each in group}
_HELP = {
    "autonomous_ratio": _("Above 1, the customer truly exceeds. 0 is a clean load."),
    "background_ratio": _("The bus's voltage without this customer."),
    "noise_pct": _("Three standard deviations, of each phasor's magnitude."),
    "duration_s": _("Durations from 15 s to 30 min are tried as well."),
    "draws": _("More give steadier figures, and take longer."),
    "seed": _("Another seed gives other records."),
}


def _field(parameter: Parameter) -> forms.Field:
    shown: dict[str, Any] = {"label": translate(parameter.title), "help_text": _HELP.get(parameter.name, "")}
    if parameter.choices:
        choices = [(value, translate(label)) for value, label in parameter.choices.items()]
        return forms.ChoiceField(choices=choices, **shown)
    kind: Any = forms.IntegerField if isinstance(parameter.default, int) else forms.FloatField
    field: forms.Field = kind(min_value=parameter.lowest, max_value=parameter.highest, **shown)
    return field


def _typed(value: object) -> object:
    """As a person would type it: 10, not 10.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


class ErrorStudyForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, required=False)
    plan: StudyPlan
    """What was entered, once the form is valid."""

    def __init__(self, data: Any, start: StudyPlan, name: str = "") -> None:
        super().__init__(data, initial={"name": name})
        for key, parameter in PARAMETERS.items():
            self.fields[key], self.initial[key] = _field(parameter), _typed(getattr(start, key))
        for key, estimator in PUBLISHED.items():
            self.fields[key] = forms.BooleanField(
                label=translate(estimator.title), help_text=translate(estimator.rule), required=False
            )
            self.initial[key] = key in start.estimators
            for setting in estimator.settings:
                self.fields[f"{key}-{setting.name}"] = _field(setting)
                self.initial[f"{key}-{setting.name}"] = _typed(start.settings(key)[setting.name])

    def groups(self) -> dict[str, dict[str, list[forms.BoundField]]]:
        """Shaped as parts/fields.html expects a form to be."""
        names = {key: [each.name for each in group] for key, group in PLAN_PARAMETERS.items()}
        names["name"] = ["name"]
        return {key: {"visible_fields": [self[name] for name in group]} for key, group in names.items()}

    def estimators(self) -> list[dict[str, list[forms.BoundField]]]:
        return [
            {"visible_fields": [self[key], *(self[f"{key}-{each.name}"] for each in estimator.settings)]}
            for key, estimator in PUBLISHED.items()
        ]

    def clean(self) -> None:
        if self.errors:
            return
        entered = self.cleaned_data
        estimators = {
            key: {each.name: entered[f"{key}-{each.name}"] for each in estimator.settings}
            for key, estimator in PUBLISHED.items()
            if entered[key]
        }
        self.plan = StudyPlan(**{key: entered[key] for key in PARAMETERS}, estimators=estimators)
        try:
            check_plan(self.plan)
        except InputError as error:
            for problem in error.problems:
                self.add_error(problem.column, f"{translate(problem.cause)} {translate(problem.remedy)}")
