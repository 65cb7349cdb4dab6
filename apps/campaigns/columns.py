"""Confirming or correcting what was made of an upload's tables."""

from __future__ import annotations

from dataclasses import replace

from django.db import transaction

from apps.accounts.models import User
from apps.campaigns import uploading
from apps.campaigns.models import ColumnProfile, Upload
from engine import formats


def save_profile(profile: formats.Profile, user: User) -> ColumnProfile:
    """A profile of the same name keeps what it says of other headers."""
    with transaction.atomic():
        row = ColumnProfile.objects.select_for_update().filter(name=profile.name).first()
        headers = {each.header for each in profile.tables}
        others = [each for each in row.profile.tables if each.header not in headers] if row else []
        document = formats.profile_to_json(replace(profile, tables=(*profile.tables, *others)))
        saved = {"document": document, "saved_by": user}
        return ColumnProfile.objects.update_or_create(name=profile.name, defaults=saved)[0]


def correct(upload: Upload, profile: formats.Profile, user: User) -> Upload:
    """Saves the profile, and returns the new upload that is read with it."""
    with transaction.atomic():
        save_profile(profile, user)
        options = upload.read_options
        return uploading.read_again(upload, [], replace(options, profiles=(profile, *options.profiles)), user)


def confirm(upload: Upload) -> None:
    upload.columns_confirmed = True
    upload.save(update_fields=["columns_confirmed"])
