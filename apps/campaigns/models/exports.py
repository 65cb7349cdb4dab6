from __future__ import annotations

from pathlib import Path

from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.campaigns.models.uploads import Recording
from apps.common.models import AnalystsQuerySet, Record
from apps.jobs.models import Job


class ExportContent(models.TextChoices):
    PHASORS = "phasors", _("Phasors, in primary values, as our phasor table")
    VALUES = "values", _("Every channel, as the file has it")


class ExportFormat(models.TextChoices):
    CSV = "csv", "CSV"
    XLSX = "xlsx", "XLSX"


class Export(Record):
    """A recording written out for a spreadsheet. Only the latest of each content and format is kept."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="exports")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    content = models.CharField(
        _("content"), max_length=10, choices=ExportContent, default=ExportContent.PHASORS
    )
    format = models.CharField(_("format"), max_length=10, choices=ExportFormat, default=ExportFormat.CSV)
    orders = models.CharField(
        _("orders"),
        max_length=300,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{1,3}([ ,;]+[0-9]{1,3})*$", _("List orders such as 5, 7, 11."))],
        help_text=_("Of the phasors, such as 5, 7, 11; by default all. The fundamental is always included."),
    )
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects = AnalystsQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"{Path(self.recording.name).stem[:100]}-{self.content}"

    def get_absolute_url(self) -> str:
        return reverse("campaigns:export_file", args=[self.pk])

    @property
    def path(self) -> Path:
        return Path(settings.PQLEDGER_HOME, "exports", f"{self.pk}.{self.format}")
