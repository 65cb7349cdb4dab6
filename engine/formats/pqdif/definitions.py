"""Data sources and monitor settings: what the channels of later observations are."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from engine.common import gettext_noop
from engine.formats import limits
from engine.formats.encodings import likeliest_code_page
from engine.formats.pqdif import tags
from engine.formats.pqdif.clocks import stamps_us, zone_of
from engine.formats.pqdif.context import Context
from engine.formats.pqdif.elements import Collection
from engine.formats.pqdif.notes import Note


@dataclass(frozen=True)
class SeriesDefinition:
    value_type: bytes
    characteristic: bytes
    unit: str
    storage: int = field(compare=False)
    nominal: float = field(compare=False)
    percentile: float
    """Zero for what is none."""


@dataclass(frozen=True)
class Definition:
    """Equal in two data sources of one instrument if it is the same channel."""

    name: str
    quantity_type: bytes
    measured: int
    phase: int
    circuit: str
    series: tuple[SeriesDefinition, ...] = field(hash=False)
    namesakes: int = 0
    """How many equal definitions come before it."""


@dataclass(frozen=True)
class DataSource:
    name: str
    serial_number: str
    zone: tzinfo | None
    definitions: tuple[Definition, ...] = field(compare=False)


@dataclass(frozen=True)
class Settings:
    """Trends are joined only under equal settings. The mappings go by the index of a definition."""

    frequency_hz: float | None = None
    ratios: Mapping[int, float] = field(default_factory=dict, hash=False)
    skews_s: Mapping[int, float] = field(default_factory=dict, compare=False)
    notes: Mapping[int, Note] = field(default_factory=dict, compare=False)
    effective_us: int | None = field(default=None, compare=False)


def data_source(record: Collection, context: Context) -> DataSource:
    channels = record.members(tags.CHANNEL_DEFINITIONS)
    raw = [record.text(tag) for tag in (tags.SOURCE_NAME, tags.SERIAL_NUMBER, tags.TIME_ZONE)]
    raw += [each.text(tag) for each in channels for tag in (tags.CHANNEL_NAME, tags.GROUP_NAME)]
    name, serial_number, zone_name, *texts = _decoded(raw, context)
    definitions, seen = [], Counter[Definition]()
    for number, (channel, title, group) in enumerate(zip(channels, texts[::2], texts[1::2], strict=True), 1):
        definition = Definition(
            title or f"#{number}",
            channel.guid(tags.QUANTITY_TYPE),
            channel.integer(tags.QUANTITY_MEASURED, tags.Measured.NONE),
            channel.integer(tags.PHASE, 0),
            group,
            tuple(map(_series_definition, channel.members(tags.SERIES_DEFINITIONS))),
        )
        key = replace(definition, series=())
        definitions.append(replace(definition, namesakes=seen[key]))
        seen[key] += 1
    zone = zone_of(zone_name, record.array(tags.UTC_TO_LOCAL) is not None, context)
    return DataSource(name, serial_number, zone, _with_real_circuits(definitions))


def _series_definition(series: Collection) -> SeriesDefinition:
    percentile = series.number(tags.PERCENTILE, 0)
    return SeriesDefinition(
        series.guid(tags.VALUE_TYPE),
        series.guid(tags.CHARACTERISTIC),
        tags.UNIT_SYMBOLS.get(series.integer(tags.UNITS, 0), "?"),
        series.integer(tags.STORAGE_METHOD, tags.Storage.VALUES),
        series.number(tags.NOMINAL_QUANTITY),
        percentile if 0 < percentile <= 100 else 0,
    )


def _with_real_circuits(definitions: Sequence[Definition]) -> tuple[Definition, ...]:
    """A group may be a feeder or a menu. It is a feeder where one measurement recurs in several groups."""
    groups = defaultdict[object, set[str]](set)
    for each in definitions:
        groups[each.measured, each.quantity_type, each.phase, each.series].add(each.circuit)
    feeders = {
        (each.measured, each.circuit)
        for each in definitions
        if len(groups[each.measured, each.quantity_type, each.phase, each.series]) > 1
    }
    return tuple(
        each if (each.measured, each.circuit) in feeders else replace(each, circuit="")
        for each in definitions
    )


def _decoded(texts: Sequence[bytes | str], context: Context) -> list[str]:
    sample = b" ".join(each for each in texts if isinstance(each, bytes) and not each.isascii())
    encoding = context.options.encoding or "utf-8"
    if not context.options.encoding and sample.decode(errors="ignore").encode() != sample:
        encoding = likeliest_code_page(sample[: limits.MAX_LINE_BYTES])
        context.report.warn(
            "encoding_guessed",
            gettext_noop(
                "%(file)s does not state its encoding and was read as %(encoding)s. "
                "If names look wrong, choose another encoding."
            ),
            encoding=encoding,
        )
    return [
        (each if isinstance(each, str) else each.decode("ascii" if each.isascii() else encoding, "replace"))
        .replace("\0", "")
        .strip()
        for each in texts
    ]


def settings(record: Collection, zone: tzinfo | None) -> Settings:
    """Ratios and calibration are for information only, unless the record says to use them."""
    ratios, skews_s, notes = {}, {}, {}
    transduced, calibrated = (record.number(tag, 0) for tag in (tags.USE_TRANSDUCER, tags.USE_CALIBRATION))
    for channel in record.members(tags.CHANNEL_SETTINGS):
        index = channel.integer(tags.DEFINITION_INDEX)
        if transduced:
            system, monitor = channel.number(tags.SYSTEM_SIDE, 1), channel.number(tags.MONITOR_SIDE, 1)
            if not monitor or not 1e-9 < system / monitor < 1e9:
                notes[index] = Note.BAD_RATIO
            elif system != monitor:
                ratios[index] = system / monitor
        if calibrated:
            if math.isfinite(skew_s := channel.number(tags.CALIBRATION_SKEW)):
                skews_s[index] = skew_s
            corrections = (
                channel.number(tag, 0) for tag in (tags.CALIBRATION_OFFSET, tags.CALIBRATION_CURVE)
            )
            if any(corrections) or channel.number(tags.CALIBRATION_RATIO, 1) not in (0, 1):
                notes[index] = Note.CALIBRATION
    frequency_hz = record.number(tags.NOMINAL_FREQUENCY)
    effective = record.array(tags.EFFECTIVE)
    effective_us = None if effective is None else stamps_us(effective[:1], zone)
    return Settings(
        frequency_hz if 1 <= frequency_hz <= 1000 else None,
        ratios,
        skews_s,
        notes,
        None if effective_us is None else int(effective_us[0]),
    )


def in_force(choices: Sequence[Settings], time_us: int | None) -> Settings:
    """Among settings that follow each other in the file. Exports often date them to the day of export."""
    begun = [
        each
        for each in reversed(choices)
        if time_us is not None and each.effective_us is not None and each.effective_us <= time_us
    ]
    return max(begun, key=lambda each: each.effective_us or 0, default=choices[-1] if choices else Settings())
