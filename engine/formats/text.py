"""The one place where text files are decoded: any encoding and line ending in, UTF-8 lines out."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.encodings import likeliest_code_page, marked_encoding
from engine.formats.report import Report

_KEEPS_ASCII = re.compile(r"utf-8|iso8859-\d+|cp125\d|cp866|gb\w+")
"""In these, a block of ASCII is UTF-8 as it stands."""


def choose_encoding(path: Path, chosen: str | None, report: Report, start: int = 0, size: int = -1) -> str:
    """A file's own mark goes before the user's choice, which may be meant for another file."""
    marked = marked_encoding(next(_raw_blocks(path, start, size, 2000), b""))
    if encoding := marked or chosen:
        return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in _raw_blocks(path, start, size, limits.BLOCK_BYTES // 8):
        try:
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        except UnicodeDecodeError as error:
            guess = likeliest_code_page(block[max(0, error.start - 100) : error.start + 200_000])
            report.warn(
                "encoding_guessed",
                gettext_noop(
                    "%(file)s does not state its encoding and was read as %(encoding)s. "
                    "If names look wrong, choose another encoding."
                ),
                encoding=guess,
            )
            return guess
    return "utf-8"


def whole_text(path: Path, chosen: str | None, report: Report, start: int, size: int) -> str:
    """Of a short file. Instruments cut names to a number of bytes, and so in the middle of a character."""
    raw = b"".join(_raw_blocks(path, start, size, limits.BLOCK_BYTES))
    if chosen or marked_encoding(raw[:2000]):
        encoding = choose_encoding(path, chosen, report, start, size)
        return b"".join(text_blocks(path, encoding, report, start, size)).decode()
    text = raw.decode(errors="replace")
    if 3 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore")):
        text = raw.decode(choose_encoding(path, None, report, start, size), "replace")
    if "\ufffd" in text:
        report.warn(
            "damaged_characters",
            gettext_noop("Some characters of %(file)s are damaged, and are shown as �."),
        )
    return _line_feeds(text.encode()).decode()


def text_blocks(
    path: Path, encoding: str, report: Report, start: int = 0, size: int = -1, block_bytes: int = 0
) -> Iterator[bytes]:
    """Whole lines in UTF-8, each ending in a line feed, except perhaps the very last."""
    decoder = codecs.getincrementaldecoder(encoding)()
    rest, at_start = b"", True
    keeps_ascii = _KEEPS_ASCII.fullmatch(codecs.lookup(encoding).name)
    try:
        for block in _raw_blocks(path, start, size, block_bytes or limits.BLOCK_BYTES):
            if not (keeps_ascii and block.isascii() and not decoder.getstate()[0]):
                block = decoder.decode(block).encode()
            if at_start:
                block, at_start = block.removeprefix(codecs.BOM_UTF8), False
            # A carriage return at the very end may be half of a line ending.
            end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            lines = b"".join([rest, memoryview(block)[:end]]) if end else b""
            rest = block[end:] if end else rest + block
            if len(rest) > limits.MAX_LINE_BYTES:
                raise report.error(
                    "line_too_long",
                    gettext_noop("A line is longer than %(megabytes)d MB."),
                    gettext_noop("Check that this is the file that the instrument exported."),
                    megabytes=limits.MAX_LINE_BYTES >> 20,
                )
            if lines:
                yield _line_feeds(lines)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise report.error(
            "wrong_encoding",
            gettext_noop("The text cannot be read as %(encoding)s."),
            gettext_noop("Choose the encoding in which it was saved, or save it again as UTF-8."),
            encoding=encoding,
        ) from error
    # Old programs fill the last disk block with the DOS end-of-file byte.
    if rest := rest.rstrip(b"\x1a\0"):
        yield _line_feeds(rest)


def count_of(character: str, block: bytes) -> int:
    """Several times quicker than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _line_feeds(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    return block.replace(b"\r", b"" if b"\n" in block else b"\n")


def _raw_blocks(path: Path, start: int, size: int, block_bytes: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(block_bytes if size < 0 else min(size, block_bytes)):
            size -= len(block)
            yield block
