from __future__ import annotations

from functools import cached_property

from django.db import models, transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.common.models import AnalystsQuerySet, Record
from apps.common.wording import storable
from apps.jobs.models import Job
from apps.jobs.work import cancel, enqueue
from engine.common import from_stored
from engine.simulation import StudyPlan, StudyResult, check_plan


class ErrorStudy(Record):
    name = models.CharField(max_length=200, blank=True)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    stored_plan = models.JSONField()
    stored_result = models.JSONField(null=True, blank=True)
    engine_version = models.CharField(max_length=40, blank=True)

    objects = AnalystsQuerySet["ErrorStudy"].as_manager()

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return self.name or _("Error study")

    def get_absolute_url(self) -> str:
        return reverse("studies:error_study", args=[self.pk])

    @classmethod
    def start(cls, name: str, plan: StudyPlan, user: User) -> ErrorStudy:
        """Every setting is stored, so that a later change of a default cannot alter what was run."""
        check_plan(plan)
        settings = {estimator: plan.settings(estimator) for estimator in plan.estimators}
        study = cls(name=name, created_by=user, stored_plan=storable(plan) | {"estimators": settings})
        with transaction.atomic():
            study.job = enqueue("studies.error_study", {"study": study.pk}, user)
            study.save()
        return study

    def discard(self) -> None:
        with transaction.atomic():
            cancel(self.job)
            self.delete()

    @cached_property
    def plan(self) -> StudyPlan:
        return from_stored(StudyPlan, self.stored_plan)

    @cached_property
    def result(self) -> StudyResult | None:
        return from_stored(StudyResult, self.stored_result) if self.stored_result else None
