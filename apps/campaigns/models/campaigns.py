from __future__ import annotations

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.common.models import AnalystsQuerySet, Record
from apps.networks.models import Bus
from engine.pipeline import MeasuringChain


class InstrumentClass(models.TextChoices):
    A = "a", _("Class A (IEC 61000-4-30)")
    S = "s", _("Class S (IEC 61000-4-30)")
    OTHER = "other", _("Other: a relay, a fault recorder, or unknown")


class VoltageTransformer(models.TextChoices):
    INDUCTIVE = "inductive", _("Inductive")
    CAPACITIVE = "capacitive", _("Capacitive")
    DIVIDER = "divider", _("Resistive or RC divider")
    DIRECT = "direct", _("None: connected directly")


class CurrentTransformer(models.TextChoices):
    INDUCTIVE = "inductive", _("Inductive")
    CLAMP = "clamp", _("Clamp")
    ROGOWSKI = "rogowski", _("Rogowski coil")
    DIRECT = "direct", _("None: connected directly")


def validate_past(day: date) -> None:
    # A day's grace, since it is already tomorrow somewhere.
    if day > timezone.now().date() + timedelta(days=1):
        raise ValidationError(_("This date has not come yet."))


class Campaign(Record):
    """Measurements at one bus through one measuring chain."""

    bus = models.ForeignKey(Bus, models.PROTECT, related_name="campaigns", verbose_name=_("bus"))
    name = models.CharField(_("name"), max_length=200)
    instrument = models.CharField(_("instrument"), max_length=200, help_text=_("Its maker and model."))
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    instrument_class = models.CharField(
        _("instrument's class"), max_length=10, choices=InstrumentClass, default=InstrumentClass.OTHER
    )
    calibrated_on = models.DateField(
        _("calibration date"),
        null=True,
        blank=True,
        validators=[validate_past],
        help_text=_(
            "The last one before the measurements. Without it, verdicts are indicative and never billed."
        ),
    )
    calibration_months = models.PositiveSmallIntegerField(
        _("calibration holds for, months"),
        default=24,
        validators=[MinValueValidator(1), MaxValueValidator(240)],
    )
    voltage_transformer = models.CharField(
        _("voltage transformers"),
        max_length=20,
        choices=VoltageTransformer,
        help_text=_(
            "Capacitive ones distort harmonics, so harmonic verdicts through them are only indicative."
        ),
    )
    voltage_transformer_class = models.CharField(_("voltage transformers' class"), max_length=20, blank=True)
    current_transformer = models.CharField(
        _("current transformers"),
        max_length=20,
        choices=CurrentTransformer,
        default=CurrentTransformer.INDUCTIVE,
    )
    current_transformer_class = models.CharField(_("current transformers' class"), max_length=20, blank=True)
    simulated = models.BooleanField(_("the data are simulated"), default=False)
    notes = models.TextField(_("notes"), blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, editable=False, related_name="+")

    objects = AnalystsQuerySet.as_manager()

    CHAIN_FIELDS = (
        "instrument",
        "serial_number",
        "instrument_class",
        "calibrated_on",
        "calibration_months",
        "voltage_transformer",
        "voltage_transformer_class",
        "current_transformer",
        "current_transformer_class",
    )

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name = _("campaign")
        verbose_name_plural = _("campaigns")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("campaigns:campaign", args=[self.pk])

    def chain(self) -> MeasuringChain:
        first = self.calibrated_on
        return MeasuringChain(
            (first, first + relativedelta(months=self.calibration_months, days=-1)) if first else None,
            self.voltage_transformer == VoltageTransformer.CAPACITIVE,
        )
