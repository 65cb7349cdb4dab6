"""The sections of a combined file (.cff)."""

from __future__ import annotations

import mmap
import re
from dataclasses import replace
from pathlib import Path

from engine.common import gettext_noop
from engine.formats.comtrade.rows import Extent
from engine.formats.encodings import marked_encoding
from engine.formats.inputs import InputFile
from engine.formats.report import Report
from engine.formats.scratch import new_file
from engine.formats.text import text_blocks

MARKER = re.compile(
    rb"--{1,20}[ \t]{0,9}file[ _]?type[ \t:]{0,9}(CFG|INF|HDR|DAT)"
    rb"([ \t:\w]{0,60})-{0,20}[ \t]{0,99}(?:\r?\n|\r|\Z)",
    re.IGNORECASE,
)


def split_sections(file: InputFile, scratch: Path, report: Report) -> tuple[Extent, Extent]:
    """The configuration and the data."""
    path = _narrowed(file.path, scratch, report)
    found: dict[bytes, Extent] = {}
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        marker, line, counted = MARKER.search(content), 1, 0
        while marker and len(found.keys() & {b"CFG", b"DAT"}) < 2:
            kind, start = marker[1].upper(), marker.end()
            line, counted = line + content[counted:start].count(b"\n"), start
            stated = re.search(rb"[:\s](\d+)\s*$", marker[2])
            binary = kind == b"DAT" and b"\0" in content[start : start + 8]
            marker = None if binary else MARKER.search(content, start)
            section = Extent(
                file.name, path, start, (marker.start() if marker else len(content)) - start, line
            )
            if binary and stated and int(stated[1]):
                section = replace(section, size=min(section.size, int(stated[1])))
            found.setdefault(kind, section)
    for kind in (b"CFG", b"DAT"):
        if kind not in found:
            raise report.error(
                "missing_section",
                gettext_noop("The combined file has no %(section)s section."),
                gettext_noop("Copy the whole file from the instrument again."),
                section=kind.decode(),
            )
    return found[b"CFG"], found[b"DAT"]


def _narrowed(path: Path, scratch: Path, report: Report) -> Path:
    """Markers are looked for as bytes, so a file that an editor saved as UTF-16 is converted first."""
    with path.open("rb") as stream:
        encoding = marked_encoding(stream.read(200))
    if encoding in (None, "utf-8"):
        return path
    converted = new_file(scratch)
    with converted.open("wb") as stream:
        stream.writelines(text_blocks(path, str(encoding), report))
    return converted
