"""The tree inside a record: collections, scalars and vectors.

Only the elements that are asked for are read, so neither depth nor a collection that holds itself costs
anything. Collections that many others point to are paid for at each visit.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats import limits
from engine.formats.pqdif import tags
from engine.formats.pqdif.context import Context, DamageError

STAMP = np.dtype([("day", "<u4"), ("second", "<f8")])
_ENTRY = struct.Struct("<16sBB?xI4x")
_EMBEDDED_AT = 20
_COLLECTION, _SCALAR, _VECTOR = 1, 2, 3
_TYPES: dict[int, np.dtype[Any]] = {
    code: np.dtype(name)
    for code, name in {
        **{1: "u1", 2: "<u2", 3: "<u4", 10: "S1", 11: "S2", 20: "i1", 21: "<i2", 22: "<i4", 30: "u1"},
        **{31: "<u2", 32: "<u4", 40: "<f4", 41: "<f8", 42: "<c8", 43: "<c16", 60: "V16"},
    }.items()
} | {50: STAMP}
_BOOLEANS = (1, 2, 3)
_LONGEST_TEXT = 200


class Body:
    def __init__(self, data: bytes | bytearray, context: Context) -> None:
        self.data, self.context = data, context
        self.visited = 0

    def entries(self, at: int) -> Iterator[tuple[bytes, int, int, int]]:
        """Of the collection `at`: each element's tag, kind, physical type and place."""
        count = self.count(at, _ENTRY.size)
        self.visited += count + 1
        # Twice what fits leaves room for a writer that stores equal collections once.
        if self.visited > 2 * len(self.data) // _ENTRY.size + 1000:
            raise DamageError
        self.context.check_count(self.visited, limits.MAX_PQDIF_ELEMENTS)
        self.context.visit(count + 1)
        for place in range(at + 4, at + 4 + count * _ENTRY.size, _ENTRY.size):
            tag, kind, physical, embedded, link = _ENTRY.unpack_from(self.data, place)
            yield tag, kind, physical, place + _EMBEDDED_AT if embedded and kind == _SCALAR else link

    def count(self, at: int, item_bytes: int) -> int:
        count = int.from_bytes(self.data[at : at + 4], "little")
        if at + 4 + count * item_bytes > len(self.data):
            raise DamageError
        return count


class Collection:
    """Elements by their tags. Of a repeated tag the last counts."""

    def __init__(self, body: Body, at: int = 0) -> None:
        self._body = body
        self._elements = {tag: (kind, physical, place) for tag, kind, physical, place in body.entries(at)}

    def members(self, tag: bytes) -> list[Collection]:
        """The collections inside the collection `tag`, which the file refers to by their position."""
        if tag not in self._elements:
            return []
        kind, _, at = self._elements[tag]
        if kind != _COLLECTION:
            raise DamageError
        members = []
        for inner, kind, _, place in self._body.entries(at):
            if kind == _COLLECTION:
                members.append(Collection(self._body, place))
                self._body.context.check_count(len(members), limits.MAX_CHANNELS)
            elif inner != tags.BLANK:
                raise DamageError
        return members

    def array(self, tag: bytes) -> NDArray[Any] | None:
        """A view of the record. A scalar is an array of one."""
        if tag not in self._elements:
            return None
        kind, physical, at = self._elements[tag]
        dtype, data = _TYPES.get(physical), self._body.data
        if dtype is None or kind not in (_SCALAR, _VECTOR):
            raise DamageError
        if kind == _VECTOR:
            return np.frombuffer(data, dtype, self._body.count(at, dtype.itemsize), at + 4)
        if at + dtype.itemsize > len(data):
            raise DamageError
        return np.frombuffer(data, dtype, 1, at)

    def is_boolean(self, tag: bytes) -> bool:
        return self._elements[tag][1] in _BOOLEANS

    def number(self, tag: bytes, default: float = np.nan) -> float:
        values = self.array(tag)
        if values is None or not len(values):
            return default
        if values.dtype.kind not in "iufc" or (value := values.item(0)).imag:
            raise DamageError
        return float(value.real)

    def integer(self, tag: bytes, default: int = -1) -> int:
        number = self.number(tag, default)
        if not float(number).is_integer():
            raise DamageError
        return int(number)

    def guid(self, tag: bytes) -> bytes:
        values = self.array(tag)
        return b"" if values is None else values[:1].tobytes()

    def text(self, tag: bytes) -> bytes | str:
        """Bytes where the encoding is not stated."""
        values = self.array(tag)
        if values is None:
            return ""
        data = values[:_LONGEST_TEXT].tobytes()
        if values.itemsize == 2:
            return data.decode("utf-16-le", "replace").partition("\0")[0]
        return data.partition(b"\0")[0]
