"""Writes small, simulated PQDIF files. It shares no code or constants with the reader."""

import struct
import zlib
from dataclasses import dataclass, field
from datetime import datetime
from uuid import UUID

import numpy as np

START = datetime.fromisoformat("2026-03-14T12:00:00")
STAMP = np.dtype([("day", "<u4"), ("second", "<f8")])
PHYSICAL = {"b1": 1, "S1": 10, "S2": 11, "i1": 20, "i2": 21, "i4": 22, "u1": 30, "u2": 31, "u4": 32}
PHYSICAL |= {"f4": 40, "f8": 41, "c8": 42, "c16": 43, "V12": 50, "V16": 60}
_NAMES = {
    "897386{}-f1c3-11cf-9d89-0080c72e70a3": "container 06 source 19 observation 1a style 1b algorithm 1c "
    "share_channel 1f share_series 20 blank 18",
    "b48d85{}-f5f5-11cf-9d89-0080c72e70a3": "source_name 87 zone 8a settings 8c definitions 8d definition 8e "
    "index 8f name 90 phase 91 type 92 group_name 94 series_definitions 98 series_definition 9a unit 9b "
    "value_type 9c storage a1",
    "3d786f{}-f76e-11cf-9d89-0080c72e70a3": "start 8c trigger 8d channels 91 channel 92 all_series 93 "
    "series 94 base 95 scale 96 offset 97 values 99 setting 9a angle 9d characteristic 9e",
    "62f281{}-f9c4-11cf-9d89-0080c72e70a3": "use_calibration 80 use_transducer 81 channel_settings 82 "
    "effective 83 system_side 8a monitor_side 8b skew 8d calibration_ratio 8f",
    "67f6af{}-f753-11cf-9d89-0080c72e70a3": "waveform 80 phasor 81 log 82 histogram 87 events 8d value 97 "
    "min 98 max 99 avg 9a",
    "c690e8{}-f755-11cf-9d89-0080c72e70a3": "time 62 measured 72",
    "a6b31a{}-b451-11d1-ae17-0060083a2628": "instant dd power e1 rms e5 s0s1 e7 s2s1 e8 spectra e9 thd ec",
    "0fa118{}-cb4a-11d2-b30b-fe25cb9a1760": "nominal_frequency c3 nominal c8",
    "2747d4{}-2bd0-11d2-ae42-0060083a2628": "percentile 40 frequency 42",
    "515bf3{}-71ca-11d4-a4b3-444553540000": "pst 20 plt 21",
    "f90de2{}-e67b-4cf1-a295-b021a2d46767": "group 18",
    "6acec1{}-43b1-4336-af8f-1dd289e4e168": "utc_to_local 2e",
    "4a1114{}-e49f-11cf-9900-505144494600": "signature 40",
}
GUIDS = {
    name: UUID(pattern.format(digits)).bytes_le
    for pattern, names in _NAMES.items()
    for name, digits in zip(names.split()[::2], names.split()[1::2], strict=True)
}
UNITS = {"": 0, "stamp": 1, "s": 2, "cycles": 3, "V": 6, "A": 7, "W": 9, "deg": 17, "%": 19, "pu": 20}
PHASES = {"": 0, "a": 1, "b": 2, "c": 3, "n": 4, "ab": 5, "total": 13}
VALUES, SCALED, INCREMENT = 1, 2, 4


def guid(name):
    return np.frombuffer(GUIDS[name], "V16")[0]


def stamps(*moments):
    """1970-01-01 is day 25569."""
    spans = [each - datetime.fromisoformat("1970-01-01") for each in moments]
    return np.array([(each.days + 25569, each.seconds + each.microseconds / 1e6) for each in spans], STAMP)


def body(elements):
    """A dict or a list of pairs is a collection. The very same object is stored once, and linked again."""
    data, places = bytearray(), {}

    def collection(members):
        pairs = list(members.items() if isinstance(members, dict) else members)
        at = places[id(members)] = len(data)
        data.extend(struct.pack("<I", len(pairs)) + bytes(28 * len(pairs)))
        for number, (tag, value) in enumerate(pairs):
            data[at + 4 + 28 * number : at + 32 + 28 * number] = GUIDS[tag] + element(value)
        return at

    def element(value):
        if isinstance(value, dict | list):
            at = places[id(value)] if id(value) in places else collection(value)
            return struct.pack("<4BII", 1, 0, 0, 0, at, 4 + 28 * len(value))
        if isinstance(value, str | bytes):
            value = np.frombuffer((value.encode() if isinstance(value, str) else value) + b"\0", "S1")
        elif isinstance(value, datetime):
            value = stamps(value)[0]
        value = np.asarray(value, {int: "u4", bool: "b1"}.get(type(value)))
        physical, content = PHYSICAL[value.dtype.str[1:]], value.tobytes()
        if not value.ndim and len(content) <= 8:
            return struct.pack("<4B8s", 2, physical, 1, 0, content)
        content = (struct.pack("<I", len(value)) if value.ndim else b"") + content
        at = len(data)
        data.extend(content + bytes(-len(content) % 4))
        return struct.pack("<4BII", 3 if value.ndim else 2, physical, 0, 0, at, len(data) - at)

    collection(elements)
    return bytes(data)


def pack(records, compressed=True, checksum=zlib.adler32, link_to_end=False, **container):
    """`records` are pairs of a type and a collection, or the bytes of one."""
    head = {"style": 2 * compressed, "algorithm": int(compressed)} | container
    data = b""
    for number, (kind, content) in enumerate([("container", head), *records]):
        stored = content if isinstance(content, bytes) else body(content)
        stored = zlib.compress(stored) if compressed and number else stored
        link = len(data) + 64 + len(stored) if number < len(records) or link_to_end else 0
        sizes = struct.pack("<4I16x", 64, len(stored), link, checksum(stored) if checksum else 0)
        data += GUIDS["signature"] + GUIDS[kind] + sizes + stored
    return data


@dataclass
class Series:
    value_type: str
    unit: str
    values: object = None
    characteristic: str = "instant"
    storage: int = VALUES
    stated: dict = field(default_factory=dict)
    defined: dict = field(default_factory=dict)

    def definition(self):
        kinds = {"value_type": guid(self.value_type), "characteristic": guid(self.characteristic)}
        return kinds | {"unit": UNITS[self.unit], "storage": self.storage} | self.defined

    def instance(self):
        values = np.array(self.values, float) if isinstance(self.values, list) else self.values
        return ({} if values is None else {"values": values}) | self.stated


@dataclass
class Channel:
    """By its name unless told: `Ub…` is the voltage of phase b."""

    name: object
    kind: str
    series: list
    stated: dict = field(default_factory=dict)
    defined: dict = field(default_factory=dict)

    def definition(self):
        name = self.name if isinstance(self.name, str) else ""
        return {
            "name": self.name,
            "type": guid(self.kind),
            "measured": {"U": 1, "I": 2, "P": 3}.get(name[:1], 0),
            "phase": PHASES.get(name[1:2], 0),
            "series_definitions": [("series_definition", each.definition()) for each in self.series],
        } | self.defined


def source(channels, **elements):
    definitions = [("definition", each.definition()) for each in channels]
    return "source", {"source_name": "Simulated", "definitions": definitions} | elements


def observation(channels, start=START, indices=None, **elements):
    instances = [
        (
            "channel",
            {"index": index, "all_series": [("series", s.instance()) for s in each.series]} | each.stated,
        )
        for index, each in zip(indices or range(len(channels)), channels, strict=True)
    ]
    return "observation", {"start": start, "trigger": 2, "channels": instances} | elements


def settings(*channels, **elements):
    return "settings", {"channel_settings": [("setting", each) for each in channels]} | elements


def simple(*channels, **options):
    """One data source at 50 Hz, with one observation."""
    return pack([source(channels), settings(nominal_frequency=50.0), observation(channels)], **options)


def clock(count, step_s, **stated):
    return Series("time", "s", [1, count, step_s], storage=INCREMENT | SCALED, stated=stated)


def waveform(name, values, rate_hz=6400, times=None, **options):
    samples = Series("value", "A" if name[:1] == "I" else "V", values, **options)
    return Channel(name, "waveform", [times or clock(len(values), 1 / rate_hz), samples])


def log(name, values, characteristic="rms", unit="V", step_s=600, times=None, **stated):
    series = [times or clock(len(values), step_s), Series("avg", unit, values, characteristic)]
    return Channel(name, "log", series, stated)
