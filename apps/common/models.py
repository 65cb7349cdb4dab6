"""The bases of every model and queryset."""

import uuid
from typing import Any, Self, TypeVar

from django.db import models
from django.utils.translation import gettext_lazy as _

M = TypeVar("M", bound=models.Model)


class ScopedQuerySet(models.QuerySet[M]):
    def visible_to(self, user: Any) -> Self:
        """The rows that `user` may see: none, until a model's own queryset says otherwise."""
        return self.none()


class Record(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        abstract = True


class AnalystsQuerySet(ScopedQuerySet[M]):
    """For rows that may name any customer, and so are shown to none."""

    def visible_to(self, user: Any) -> Self:
        return self.all() if user.is_active and user.is_analyst else self.none()
