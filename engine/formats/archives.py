"""Zip archives, and workbooks, which are zip archives too. Members' names never reach the file system."""

from __future__ import annotations

import errno
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.common import InputError, gettext_noop
from engine.formats import limits
from engine.formats.encodings import likeliest_code_page
from engine.formats.inputs import InputFile
from engine.formats.report import Report
from engine.formats.scratch import new_file

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    NotImplementedError,
    ValueError,
    OverflowError,
    OSError,
)
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


def member_names(file: InputFile) -> list[str]:
    with _opened(file) as archive:
        return archive.namelist()


@contextmanager
def bounded_archive(file: InputFile, most_bytes: int) -> Iterator[zipfile.ZipFile]:
    """`zipfile` stops at a member's declared size, so checking the declared sizes bounds the real ones."""
    report = Report(file.name)
    with _opened(file) as archive:
        members = archive.infolist()
        unpacked = sum(each.file_size for each in members)
        if cause := _excess(len(members), file.path.stat().st_size, unpacked, most_bytes):
            raise report.error(
                "archive_too_large",
                cause,
                gettext_noop("Unpack it and give the files themselves, or save a workbook as CSV."),
                megabytes=unpacked >> 20,
                most=most_bytes >> 20,
                ratio=limits.MAX_EXPANSION_RATIO,
                members=limits.MAX_ARCHIVE_MEMBERS,
            )
        # Other methods are inflated without a bound on each step.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(each.flag_bits & _ENCRYPTED or each.compress_type not in methods for each in members):
            raise report.error(
                "archive_locked",
                gettext_noop("The archive has a password, or uses an unusual compression method."),
                gettext_noop("Unpack it and give the files themselves, or make an ordinary zip."),
            )
        yield archive


def _excess(members: int, packed_bytes: int, unpacked_bytes: int, most_bytes: int) -> str:
    if members > limits.MAX_ARCHIVE_MEMBERS:
        return gettext_noop("The archive holds more than %(members)d files.")
    if unpacked_bytes > most_bytes:
        return gettext_noop("Unpacked, this would be %(megabytes)d MB, and there is room for %(most)d MB.")
    if unpacked_bytes > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION_RATIO * packed_bytes):
        return gettext_noop(
            "Unpacked, this would be %(megabytes)d MB, more than %(ratio)d times its own size."
        )
    return ""


def unpack(file: InputFile, scratch: Path, most_bytes: int) -> list[InputFile]:
    members = []
    with bounded_archive(file, most_bytes) as archive:
        for member in archive.infolist():
            name = _name(member)
            if not name.endswith("/"):
                members.append(InputFile(f"{file.name}/{name}", new_file(scratch)))
                with archive.open(member) as source, members[-1].path.open("wb") as target:
                    shutil.copyfileobj(source, target)
    return members


def _name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not (member.flag_bits & _UTF8_NAME or name.isascii()):
        raw = name.encode("cp437", "replace")
        try:
            name = raw.decode()
        except UnicodeDecodeError:
            name = raw.decode(likeliest_code_page(raw), "replace")
    return "".join(each if each.isprintable() else "_" for each in name.replace("\\", "/"))[-200:]


@contextmanager
def _opened(file: InputFile) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file.path) as archive:
            yield archive
    except _DAMAGE as error:
        # A full disk is no fault of the file.
        if isinstance(error, InputError) or getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise
        raise Report(file.name).error(
            "damaged_archive",
            gettext_noop("The file is damaged or incomplete, and cannot be unpacked."),
            gettext_noop("Copy or save it again."),
        ) from error
