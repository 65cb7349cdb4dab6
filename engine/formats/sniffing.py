"""What a file is, judged by its content. The suffix counts only where content has no signature."""

from __future__ import annotations

import re
from enum import Enum, auto
from pathlib import PurePosixPath

from engine.formats.archives import member_names
from engine.formats.comtrade.combined import MARKER
from engine.formats.comtrade.lines import COUNTS
from engine.formats.encodings import marked_encoding
from engine.formats.inputs import InputFile
from engine.formats.pqdif.tags import SIGNATURE


class Content(Enum):
    EMPTY = auto()
    IGNORED = auto()
    ARCHIVE = auto()
    CONFIG = auto()
    DATA = auto()
    COMBINED = auto()
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    PQDIF = auto()
    UNKNOWN = auto()


_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_PHASOR_COLUMN = re.compile(r"[_ ]h\d+[_ ](?:[km]?[va]|pct|deg)\b", re.IGNORECASE)
_MEASUREMENT_SUFFIXES = (".cfg", ".dat", ".cff", ".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".pqd", ".zip")
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_DOCUMENTS = (b"%PDF", b"{\\rtf")


def sniff(file: InputFile) -> Content:
    if _is_clutter(file):
        return Content.IGNORED
    with file.path.open("rb") as stream:
        head = stream.read(2**16)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        names = member_names(file)
        if "xl/workbook.xml" in names:
            return Content.WORKBOOK
        return Content.UNKNOWN if {"[Content_Types].xml", "mimetype"} & set(names) else Content.ARCHIVE
    if head.startswith(SIGNATURE):
        return Content.PQDIF
    if head.startswith(_COMPOUND_FILE):
        # Word's documents and Windows' thumbnails begin in the same way.
        named = file.suffix in (".xls", ".xlsx") or _holds_workbook(file, head)
        return Content.WORKBOOK if named else Content.UNKNOWN
    if head.startswith(b"PAR1"):
        return Content.PARQUET
    text = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip("\ufeff \t\r\n")
    if not text and len(head) < 2**16:
        return Content.EMPTY
    if MARKER.search(text[:1000].encode()):
        return Content.COMBINED
    if any(COUNTS.fullmatch(line.strip()) for line in re.split(r"[\r\n]+", text, maxsplit=2)[:2]):
        return Content.CONFIG
    if file.suffix == ".dat":
        return Content.DATA
    if file.suffix == ".cff":
        return Content.COMBINED
    if head.startswith(_DOCUMENTS) or _CONTROL.search(text.rstrip("\0")[:4096]):
        return Content.UNKNOWN
    return Content.CONFIG if file.suffix == ".cfg" else Content.TEXT


def _holds_workbook(file: InputFile, head: bytes) -> bool:
    """By the first names in a compound file's directory."""
    sector_bytes = 4096 if head[30:31] == b"\x0c" else 512
    with file.path.open("rb") as stream:
        stream.seek((1 + int.from_bytes(head[48:52], "little")) * sector_bytes)
        return "ook".encode("utf-16-le") in stream.read(4096)


def is_foreign(file: InputFile, content: Content, causes: set[str]) -> bool:
    """Whether a file that cannot be read, for `causes`, is no measurement rather than a damaged one."""
    if content in (Content.EMPTY, Content.UNKNOWN):
        return file.suffix not in _MEASUREMENT_SUFFIXES
    unknown = causes == {"unknown_layout"}
    if content is not Content.TEXT or not causes:
        return unknown and content is Content.WORKBOOK
    with file.path.open("rb") as stream:
        head = stream.read(2**16)
    names_phasors = _PHASOR_COLUMN.search(head.decode(marked_encoding(head) or "latin-1", "replace"))
    if file.suffix in _MEASUREMENT_SUFFIXES:
        return unknown and not names_phasors
    return unknown or not names_phasors


def _is_clutter(file: InputFile) -> bool:
    """A record's free-text notes, and what file managers leave in folders."""
    path = PurePosixPath(file.name.lower())
    return (
        file.suffix in (".hdr", ".inf")
        or "__macosx" in path.parts
        or path.name.startswith("._")
        or path.name in (".ds_store", "thumbs.db", "desktop.ini")
    )
