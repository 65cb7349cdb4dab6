"""A configuration and its data become a recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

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
from engine.formats.text import choose_encoding, text_blocks
from engine.formats.timebase import warn_of_irregularities

_LONGEST_S = 10 * 366 * 86_400


@dataclass(frozen=True, eq=False)
class _Source:
    rows: Rows
    gains: Reals
    offsets: Reals
    timing: Timing

    def times_s(self, first: int, stop: int) -> Reals:
        return self.timing.times_s(first, min(stop, self.rows.count))

    def values(self, first: int, stop: int, channels: Sequence[int]) -> Reals:
        chosen = list(channels)
        raw = self.rows.read(first, stop)["analog"][:, chosen]
        with np.errstate(invalid="ignore", over="ignore"):
            values = np.ascontiguousarray(raw.T, np.float64)
            values[self.rows.is_missing(raw, chosen).T] = np.nan
            values *= self.gains[chosen, None]
            values += self.offsets[chosen, None]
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
    _warn_of_missing_values(rows, config, report)
    recording = Recording(
        name=header.name,
        kind=RecordKind.WAVEFORM,
        start=in_zone(config.start or UNDATED, options.time_zone),
        samples=timing.samples,
        duration_s=timing.stretches[-1].end_s,
        channels=config.channels,
        source=_Source(rows, np.array(config.gains), np.array(config.offsets), timing),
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
    encoding = choose_encoding(header.path, options.encoding, report, header.offset, header.size)
    text = b"".join(text_blocks(header.path, encoding, report, header.offset, header.size)).decode()
    config = parse_config(text.replace("\0", " "), options.date_order, report, header.first_line)
    if config.start is None:
        warn_undated(report)
    if not config.channels:
        report.warn(
            "status_only",
            gettext_noop(
                "%(file)s has no analog channels, so there is nothing to analyse. "
                "Export the record with its voltages and currents."
            ),
        )
    return config


def _warn_of_missing_values(rows: Rows, config: Config, report: Report) -> None:
    counts = np.zeros(len(config.channels), np.int64)
    batch = limits.rows_per_batch(rows.dtype.itemsize // 8)
    for first in range(0, rows.count, batch):
        missing = rows.is_missing(rows.read(first, first + batch)["analog"], slice(None))
        if missing.any():
            counts += missing.sum(axis=0)
    if counts.any():
        names = [config.channels[index].name for index in np.flatnonzero(counts)]
        report.warn_of_missing(int(counts.sum()), listing(names))
