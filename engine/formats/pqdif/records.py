"""The chain of records: links, compression and checksums."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from engine.common import InputError, gettext_noop
from engine.formats import limits
from engine.formats.pqdif import tags
from engine.formats.pqdif.context import Context, DamageError
from engine.formats.pqdif.elements import Body, Collection

_HEADER = struct.Struct("<16s16sIIII16x")
_NONE, _ZLIB, _BY_RECORD = 0, 1, 2
_STEP_BYTES = 2**20


class Records:
    """Each record's type and content, one at a time. `position` is that of the latest."""

    def __init__(self, file: BinaryIO, context: Context) -> None:
        self._file, self._context = file, context
        self.position = 0
        self._unpacked_bytes = 0

    def __iter__(self) -> Iterator[tuple[bytes, Collection]]:
        compressed, verified, unverified = False, 0, list[int]()
        for index, (kind, size, checksum) in enumerate(self._headers()):
            if (kind == tags.CONTAINER) != (index == 0):
                raise DamageError
            if not size:
                continue
            data = self._inflated(size) if compressed else self._plain(size)
            # zlib checks its own content. Otherwise the standard leaves the algorithm to the writer.
            if checksum and not compressed:
                if checksum in (zlib.adler32(data), zlib.crc32(data), zlib.adler32(data, 0)):
                    verified += 1
                else:
                    unverified.append(self.position)
            content = Collection(Body(data, self._context))
            if index == 0:
                compressed = self._is_compressed(content)
            else:
                yield kind, content
            del data, content
        if unverified and verified >= len(unverified):
            self.position = unverified[0]
            raise DamageError
        if unverified and not compressed:
            self._context.report.warn(
                "pqdif_unverified",
                gettext_noop(
                    "The checksums in %(file)s are neither Adler-32 nor CRC-32 of its records. Either the "
                    "instrument uses another kind, or the file is damaged."
                ),
            )

    def damaged(self) -> InputError:
        return self._context.report.error(
            "pqdif_damaged",
            gettext_noop("The PQDIF record at byte %(position)d is damaged."),
            gettext_noop("Copy or export the file from the instrument again."),
            position=self.position,
        )

    def _headers(self) -> Iterator[tuple[bytes, int, int]]:
        """Type, size and checksum of each whole record, with the file positioned at its body."""
        file_bytes = self._context.file_bytes
        link = claimed = furthest = count = 0
        # A record may be inserted later, so links may lead back; but each loop has such a link.
        led_back: set[int] = set()
        while True:
            self.position = link
            self._file.seek(link)
            header = self._file.read(_HEADER.size)
            if len(header) < _HEADER.size or not any(header):
                self._warn_of_cut(count, link + _HEADER.size - file_bytes)
                return
            signature, kind, header_bytes, size, link, checksum = _HEADER.unpack(header)
            if signature != tags.SIGNATURE or header_bytes < _HEADER.size:
                raise DamageError
            end = self.position + header_bytes + size
            if end > file_bytes:
                if 0 < link < file_bytes:
                    raise DamageError
                self._warn_of_cut(count, end - file_bytes)
                return
            claimed, furthest, count = claimed + header_bytes + size, max(furthest, end), count + 1
            if claimed > file_bytes or link in led_back:
                raise DamageError
            if link <= self.position:
                led_back.add(link)
            self._file.seek(end - size)
            yield kind, size, checksum
            if link in (0, file_bytes):
                self._warn_of_unlinked(furthest)
                return

    def _plain(self, size: int) -> bytes:
        if size > limits.MAX_PQDIF_RECORD_BYTES:
            raise self._context.too_large(limits.MAX_PQDIF_RECORD_BYTES)
        return self._file.read(size)

    def _inflated(self, size: int) -> bytearray:
        stream, data = zlib.decompressobj(), bytearray()
        while not stream.eof:
            if not (block := stream.unconsumed_tail):
                block = self._file.read(min(size, _STEP_BYTES))
                size -= len(block)
            try:
                piece = stream.decompress(block, _STEP_BYTES)
            except zlib.error as error:
                raise DamageError from error
            if not block and not piece:
                raise DamageError
            data += piece
            self._unpacked_bytes += len(piece)
            if len(data) > limits.MAX_PQDIF_RECORD_BYTES:
                raise self._context.too_large(limits.MAX_PQDIF_RECORD_BYTES)
            if self._unpacked_bytes > self._context.allowed_bytes:
                raise self._context.too_large(self._context.allowed_bytes)
        return data

    def _is_compressed(self, container: Collection) -> bool:
        style = container.integer(tags.COMPRESSION_STYLE, _NONE)
        algorithm = container.integer(tags.COMPRESSION_ALGORITHM, _ZLIB)
        if _NONE in (style, algorithm):
            return False
        if (style, algorithm) != (_BY_RECORD, _ZLIB):
            raise self._context.report.error(
                "pqdif_compression",
                gettext_noop("The file is compressed as a whole, or not with zlib. That cannot be read."),
                gettext_noop("Export it with record-level zlib compression, or with none."),
            )
        return True

    def _warn_of_cut(self, count: int, missing_bytes: int) -> None:
        self._context.report.warn(
            "pqdif_truncated",
            gettext_noop(
                "%(file)s is cut off. Its %(count)d whole records are read. The record at byte "
                "%(position)d lacks at least %(missing)d bytes, and is lost with any that followed it."
            ),
            count=count,
            position=self.position,
            missing=missing_bytes if missing_bytes > 0 else _HEADER.size,
        )

    def _warn_of_unlinked(self, end: int) -> None:
        self._file.seek(end)
        if self._file.read(len(tags.SIGNATURE)) == tags.SIGNATURE:
            self._context.report.warn(
                "pqdif_unlinked",
                gettext_noop(
                    "The last %(count)d bytes of %(file)s hold records that no link leads to. They count as "
                    "deleted, and are not read."
                ),
                count=self._context.file_bytes - end,
            )
