"""A configuration and its data become a recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from engine.common import Reals, gettext_noop
from engine.formats import limits
from engine.formats.clock import UNDATED, in_zone, warn_undated
from engine.formats.comtrade.combined import split_sections
from engine.formats.comtrade.config import Config, parse_config
from engine.formats.comtrade.data import open_rows
from engine.formats.comtrade.rows import Extent, Rows
from engine.formats.comtrade.timing import Timing, find_timing
from engine.formats.inputs import InputFile, Reading, ReadOptions
from engine.formats.recording import Recording, RecordKind
from engine.formats.report import Report, listing
from engine.formats.scratch import cache_pieces
from engine.formats.text import whole_text
from engine.formats.timebase import warn_of_irregularities

_LONGEST_S = 10 * 366 * 86_400


@dataclass(frozen=True, eq=False)
class _Source:
    rows: Rows
    gains: Reals
    offsets: Reals
    timing: Timing
    holed: frozenset[int]
    """The channels that have missing values."""

    def times_s(self, first: int, stop: int) -> Reals:
        return self.timing.times_s(first, min(stop, self.rows.count))

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        chosen = list(channels)
        every = chosen == list(range(len(self.gains)))
        gains, offsets = self.gains[chosen, None], self.offsets[chosen, None]
        holed = not self.holed.isdisjoint(chosen)
        unsigned = [at for at, channel in enumerate(chosen) if channel in self.rows.unsigned]
        analog = self.rows.read(first, stop)["analog"]
        values = np.empty((len(chosen), len(analog)))
        with np.errstate(invalid="ignore", over="ignore"):
            for rows in cache_pieces(*analog.shape):
                raw, piece = analog[rows] if every else analog[rows, chosen], values[:, rows]
                piece[:] = raw.T
                if unsigned:
                    piece[unsigned] %= 2**16
                if holed:
                    piece[self.rows.is_missing(raw, chosen).T] = np.nan
                piece *= gains
                if offsets.any():
                    piece += offsets
        return values


def read_pair(config: InputFile, data: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    extents = (Extent(each.name, each.path, 0, each.path.stat().st_size) for each in (config, data))
    return _read(next(extents), next(extents), scratch, options)


def read_combined(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    return _read(*split_sections(file, scratch, Report(file.name)), scratch, options)


def _read(header: Extent, data: Extent, scratch: Path, options: ReadOptions) -> Reading:
    header_report = Report(header.name)
    config = _config(header, options, header_report)
    report = Report(data.name, header_report.warnings)
    rows = open_rows(data, config, scratch, report)
    if not rows.count:
        raise report.error(
            "no_samples",
            gettext_noop("The record holds no complete row of data."),
            gettext_noop("Copy or export the record from the instrument again."),
        )
    timing = find_timing(rows, config, scratch, report)
    if timing.stretches[-1].end_s > _LONGEST_S:
        raise report.error(
            "implausible_duration",
            gettext_noop("By its rates and time stamps the record lasts more than ten years."),
            gettext_noop("Correct the rates in the configuration, or export the record again."),
        )
    rows = replace(rows, count=timing.samples)
    warn_of_irregularities(timing.stretches, report)
    missing = rows.count_missing()
    holed = np.flatnonzero(missing).tolist()
    if holed:
        report.warn_of_missing(int(missing.sum()), listing([config.channels[each].name for each in holed]))
    recording = Recording(
        name=header.name,
        kind=RecordKind.WAVEFORM,
        start=in_zone(config.start or UNDATED, options.time_zone),
        samples=timing.samples,
        duration_s=timing.stretches[-1].end_s,
        channels=config.channels,
        source=_Source(rows, np.array(config.gains), np.array(config.offsets), timing, frozenset(holed)),
        nominal_frequency_hz=config.frequency_hz,
        stretches=timing.stretches,
        dated=config.start is not None,
    )
    return Reading((recording,), tuple(report.warnings))


def _config(header: Extent, options: ReadOptions, report: Report) -> Config:
    if header.size > limits.MAX_CONFIG_BYTES:
        raise report.error(
            "config_too_large",
            gettext_noop("The configuration is larger than %(megabytes)d MB."),
            gettext_noop("Check that this is the file that the instrument exported."),
            megabytes=limits.MAX_CONFIG_BYTES >> 20,
        )
    text = whole_text(header.path, options.encoding, report, header.offset, header.size)
    config = parse_config(text.replace("\0", " "), options.date_order, report, header.first_line)
    if config.start is None:
        warn_undated(report)
    elif options.time_zone and not config.start.tzinfo:
        _warn_of_clock_change(config.start, options.time_zone, report)
    if not config.channels:
        report.warn(
            "status_only",
            gettext_noop(
                "%(file)s has no analog channels, so there is nothing to analyse. "
                "Export the record with its voltages and currents."
            ),
        )
    return config


def _warn_of_clock_change(start: datetime, time_zone: str, report: Report) -> None:
    """One time alone cannot show on which side of the change it lies."""
    before, after = (start.replace(tzinfo=ZoneInfo(time_zone), fold=fold) for fold in (0, 1))
    if before.utcoffset() != after.utcoffset():
        report.warn(
            "start_at_clock_change",
            gettext_noop(
                "%(file)s starts while the clocks change, and its start was read as %(moment)s. "
                "If that is wrong, choose a time zone with a fixed offset."
            ),
            moment=before.isoformat(" ", "seconds"),
        )
