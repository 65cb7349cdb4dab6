from typing import Any

from django import forms
from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.campaigns.models import Campaign
from apps.networks.forms import time_zone_choices
from apps.networks.models import Bus
from engine.formats import ReadOptions

ENCODINGS = [
    ("utf-8", "UTF-8"),
    ("utf-16", "UTF-16"),
    ("cp1251", _("Windows Cyrillic (CP1251)")),
    ("cp866", _("DOS Cyrillic (CP866)")),
    ("cp1250", _("Windows Central European (CP1250)")),
    ("cp1252", _("Windows Western (CP1252)")),
    ("gbk", _("Chinese (GBK)")),
]
DATE_ORDERS = [
    ("dmy", _("Day first: 31/12/2026")),
    ("mdy", _("Month first: 12/31/2026")),
    ("ymd", _("Year first: 26/12/31")),
]
DECIMAL_MARKS = [(".", _("Point: 1.5")), (",", _("Comma: 1,5"))]
TIME_UNITS = [
    ("s", _("Seconds")),
    ("ms", _("Milliseconds")),
    ("us", _("Microseconds")),
    ("ns", _("Nanoseconds")),
    ("min", _("Minutes")),
    ("h", _("Hours")),
    ("days", _("Days, or a spreadsheet's dates")),
]
TIME_STAMPS = [("start", _("The start of its period")), ("end", _("The end of its period"))]
_DETECT = [("", _("Detect it"))]


class BusChoice(forms.ModelChoiceField[Bus]):
    def label_from_instance(self, obj: Bus) -> str:
        return f"{obj.network.name} › {obj.name}"


class CampaignForm(forms.ModelForm[Campaign]):
    bus = BusChoice(Bus.objects.select_related("network").order_by("network__name", "name"), label=_("Bus"))

    class Meta:
        model = Campaign
        fields = ["bus", "name", *Campaign.CHAIN_FIELDS, "simulated", "notes"]
        widgets = {
            "calibrated_on": forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
            "notes": forms.Textarea({"rows": 3}),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Its recordings are mapped to this bus's feeders.
        self.fields["bus"].disabled = not self.instance._state.adding


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"data-limit": settings.UPLOAD_LIMIT_BYTES}

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for each in data or [None] if (file := clean_one(each))]


class UploadForm(forms.Form):
    # An empty file is let through, so that the reader can say what is wrong with it beside the others.
    chosen = FilesField(label=_("Files"), allow_empty_file=True, max_length=255)
    time_zone = forms.ChoiceField(
        label=_("The instrument's clock"),
        choices=time_zone_choices,
        help_text=_("Applies where a file states no zone."),
    )
    encoding = forms.ChoiceField(label=_("Encoding"), choices=_DETECT + ENCODINGS, required=False)
    date_order = forms.ChoiceField(label=_("Dates"), choices=_DETECT + DATE_ORDERS, required=False)
    decimal_mark = forms.ChoiceField(label=_("Decimal mark"), choices=_DETECT + DECIMAL_MARKS, required=False)
    time_unit = forms.ChoiceField(label=_("Numbers as time"), choices=_DETECT + TIME_UNITS, required=False)
    time_stamps = forms.ChoiceField(
        label=_("A trend's time is"),
        choices=[("", _("The start of its period, unless the file says otherwise")), *TIME_STAMPS],
        required=False,
    )
    sheet = forms.CharField(label=_("Only this sheet of a workbook"), max_length=100, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        limit = filesizeformat(settings.UPLOAD_LIMIT_BYTES)
        too_large = gettext("An upload may hold up to %(limit)s.") % {"limit": limit}
        self.fields["chosen"].widget.attrs["data-too-large"] = too_large

    def option_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name != "chosen"]

    def read_options(self) -> ReadOptions:
        given: dict[str, Any] = {
            each.name: self.cleaned_data[each.name] or None for each in self.option_fields()
        }
        return ReadOptions(**given)


class ReadAgainForm(UploadForm):
    chosen = FilesField(
        label=_("Files to add or replace"), allow_empty_file=True, max_length=255, required=False
    )
