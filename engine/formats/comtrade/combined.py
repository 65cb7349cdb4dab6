"""The sections of a combined file (.cff)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.comtrade.rows import Extent
from engine.formats.encodings import marked_encoding
from engine.formats.inputs import InputFile
from engine.formats.report import Report
from engine.formats.scratch import new_file
from engine.formats.text import count_of, text_blocks

MARKER = re.compile(
    rb"--{1,20}[ \t]{0,9}file[ _]?type[ \t:]{0,9}(CFG|INF|HDR|DAT)"
    rb"([ \t:\w]{0,60})-{0,20}[ \t]{0,99}(?:\r?\n|\r|\Z)",
    re.IGNORECASE,
)


_LONGEST_MARKER = 256
_MOST_SECTIONS = 16


@dataclass(frozen=True)
class _Marker:
    kind: bytes
    rest: bytes
    start: int
    end: int
    next_line: int


def split_sections(file: InputFile, scratch: Path, report: Report) -> tuple[Extent, Extent]:
    """The configuration and the data."""
    path = _narrowed(file.path, scratch, report)
    found: dict[bytes, Extent] = {}
    with path.open("rb") as stream:
        marker = _next_marker(stream, 0, 1)
        for _ in range(_MOST_SECTIONS):
            if not marker or found.keys() >= {b"CFG", b"DAT"}:
                break
            kind, start, line = marker.kind, marker.end, marker.next_line
            stated = re.search(rb"[:\s](\d+)\s*$", marker.rest)
            stream.seek(start)
            binary = kind == b"DAT" and b"\0" in stream.read(8)
            marker = None if binary else _next_marker(stream, start, line)
            size = (marker.start if marker else path.stat().st_size) - start
            if binary and stated and int(stated[1]):
                size = min(size, int(stated[1]))
            found.setdefault(kind, Extent(file.name, path, start, size, line))
    for kind in (b"CFG", b"DAT"):
        if kind not in found:
            raise report.error(
                "missing_section",
                gettext_noop("The combined file has no %(section)s section."),
                gettext_noop("Copy the whole file from the instrument again."),
                section=kind.decode(),
            )
    return found[b"CFG"], found[b"DAT"]


def _next_marker(stream: BinaryIO, start: int, line: int) -> _Marker | None:
    """Block by block, since text data is searched to its end."""
    while True:
        stream.seek(start)
        block = stream.read(limits.BLOCK_BYTES + _LONGEST_MARKER)
        dashes = np.frombuffer(block, np.uint8) == ord("-")
        # A pattern would stop at every negative number.
        pairs = dashes[:-1] & dashes[1:]
        match = MARKER.search(block, int(pairs.argmax())) if pairs.any() else None
        if match and match.start() < limits.BLOCK_BYTES:
            line += count_of("\n", block[: match.end()])
            return _Marker(match[1].upper(), match[2], start + match.start(), start + match.end(), line)
        if len(block) <= limits.BLOCK_BYTES:
            return None
        start, line = start + limits.BLOCK_BYTES, line + count_of("\n", block[: limits.BLOCK_BYTES])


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
