"""A PQDIF file becomes recordings: each capture of waveforms, then the trends of each time base."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from uuid import UUID

import numpy as np

from engine.common import Message, Problem, gettext_noop
from engine.formats import limits
from engine.formats.inputs import InputFile, Reading, ReadOptions
from engine.formats.names import unique
from engine.formats.pqdif import tags
from engine.formats.pqdif.context import Context, DamageError
from engine.formats.pqdif.definitions import DataSource, Settings, data_source, settings
from engine.formats.pqdif.notes import Note
from engine.formats.pqdif.observations import Observation
from engine.formats.pqdif.records import Records
from engine.formats.pqdif.trends import Trends
from engine.formats.pqdif.waveforms import Capture
from engine.formats.recording import Recording
from engine.formats.report import Report
from engine.formats.scratch import new_file
from engine.formats.timebase import moved_to_period_start

_MOST_SETTINGS = 100
"""In a row, with no observation between them."""


def read_pqdif(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report, path = Report(file.name), new_file(scratch)
    recordings: list[Recording] = []
    # Any bytes are some number. Those that overflow become missing values.
    with file.path.open("rb") as stream, path.open("wb") as spool, np.errstate(all="ignore"):
        context = Context(report, options, file.path.stat().st_size, path, spool)
        records = Records(stream, context)
        try:
            for recording in _recordings(records, context):
                recordings.append(recording)
                if len(recordings) > limits.MAX_PQDIF_RECORDINGS:
                    raise report.error(
                        "pqdif_too_many_recordings",
                        gettext_noop("The file holds more than %(most)d captures and trends."),
                        gettext_noop("Export a shorter period."),
                        most=limits.MAX_PQDIF_RECORDINGS,
                    )
        except DamageError as error:
            raise records.damaged() from error
    if options.time_stamps == "end":
        recordings = [moved_to_period_start(each, report) for each in recordings]
    context.warn_of_notes()
    warnings = _without_floods(report.warnings)
    if not recordings:
        remedy = gettext_noop("Export the file again, with its waveforms or trends.")
        report.problems += [Problem(each, Message("pqdif_remedy", remedy), file.name) for each in warnings]
        raise report.error("pqdif_empty", gettext_noop("The file holds no waveform and no trend."), remedy)
    names = unique([each.name for each in recordings])
    named = (replace(each, name=name) for each, name in zip(recordings, names, strict=True))
    return Reading(tuple(named), warnings)


def _recordings(records: Records, context: Context) -> Iterator[Recording]:
    trends = Trends(context)
    source: DataSource | None = None
    choices: list[Settings] = []
    used = False
    for kind, record in records:
        if kind == tags.DATA_SOURCE:
            choices = [] if source else choices
            source = data_source(record, context)
        elif kind == tags.SETTINGS:
            choices = [*([] if used else choices), settings(record, source.zone if source else None)]
            used = False
            context.check_count(len(choices), _MOST_SETTINGS)
        elif kind == tags.OBSERVATION:
            if source is None:
                raise DamageError
            used = True
            yield from _observe(Observation(record, source, choices, context), trends, context)
        elif kind != tags.BLANK:
            context.note(Note.UNKNOWN_RECORD, str(UUID(bytes_le=kind)))
        # The next record is unpacked before this name is bound again.
        del record
    yield from trends.recordings()


def _observe(observation: Observation, trends: Trends, context: Context) -> list[Recording]:
    capture = Capture(observation, context)
    for trace in observation.traces():
        if trace.label.definition.quantity_type == tags.WAVEFORM:
            capture.add(trace)
        else:
            trends.add(trace, observation)
    return capture.recordings()


def _without_floods(warnings: list[Message]) -> tuple[Message, ...]:
    seen, kept = Counter[str](), []
    for warning in dict.fromkeys(warnings):
        seen[warning.code] += 1
        if seen[warning.code] <= limits.MAX_PROBLEMS:
            kept.append(warning)
    return tuple(kept)
