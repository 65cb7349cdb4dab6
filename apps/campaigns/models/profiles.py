from __future__ import annotations

from dataclasses import replace

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.common.models import AnalystsQuerySet, Record
from engine import formats


class ColumnProfile(Record):
    """Corrections for an instrument's tables. Uploads keep their own copy, so it may change or go."""

    name = models.CharField(_("name"), max_length=200, unique=True)
    document = models.JSONField(help_text="The engine's JSON form of a profile.")
    saved_at = models.DateTimeField(auto_now=True)
    saved_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects = AnalystsQuerySet.as_manager()

    class Meta:
        ordering = ["-saved_at", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def profile(self) -> formats.Profile:
        return formats.profile_from_json(self.document)

    @property
    def recognisable(self) -> formats.Profile:
        """Only what a header identifies may be applied unasked."""
        profile = self.profile
        return replace(profile, tables=tuple(each for each in profile.tables if each.identifies))
