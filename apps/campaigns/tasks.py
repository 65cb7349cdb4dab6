"""Background work: each task loads, calls the engine and stores."""

from __future__ import annotations

import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from apps.campaigns import mapping, results
from apps.campaigns.analysing import start_analysis
from apps.campaigns.models import Analysis, Interval, Recording, Upload, Verdict
from apps.common.wording import storable
from apps.jobs.work import Run, handler
from engine import formats, pipeline, wiring
from engine.common import InputError, Message, from_stored, gettext_noop

# More parts would cost more in bookkeeping than they gain in sharing.
_MOST_PARTS = 2000


@handler("campaigns.read")
def read_upload(run: Run) -> None:
    upload = Upload.objects.select_related("campaign__bus").get(pk=run.payload["upload"])
    files = [formats.InputFile(file.name, file.path) for file in upload.files.all()]
    options = from_stored(formats.ReadOptions, upload.options)
    time_zone = options.time_zone or upload.campaign.bus.time_zone
    run.progress(0, Message("reading", gettext_noop("Reading the files.")))
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch, ExitStack() as undo:
        reading = formats.read(files, Path(scratch), options)
        rows = []
        for done, recording in enumerate(reading.recordings):
            note = Message("storing", gettext_noop("Storing %(name)s."), name=recording.name)
            run.progress((done + 1) / (len(reading.recordings) + 1), note)
            row = _recording_row(upload, recording, time_zone)
            undo.callback(shutil.rmtree, row.folder, ignore_errors=True)
            row.folder.mkdir(parents=True)
            formats.save_recording(recording, row.folder)
            rows.append(row)
        with run.commit():
            Recording.objects.bulk_create(rows)
            upload.warnings = storable(reading.warnings)
            upload.held_back = storable(_go_on_unattended(upload, rows) if upload.unattended else [])
            upload.save(update_fields=["warnings", "held_back"])
        undo.pop_all()


@handler("campaigns.analysis")
def split_analysis(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    starts = sorted(
        {
            start
            for source in _sources(analysis)
            for start in pipeline.interval_starts(source.recording, analysis.setup.bus)
        }
    )
    size = max(1, math.ceil(len(starts) / _MOST_PARTS))
    parts = [
        ("campaigns.intervals", run.payload | {"starts": starts[first : first + size]})
        for first in range(0, len(starts), size)
    ]
    with run.commit():
        run.split(parts, then=("campaigns.lending", run.payload))


@handler("campaigns.intervals")
def assess_intervals(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    starts = [datetime.fromisoformat(start) for start in run.payload["starts"]]
    sources = list(_sources(analysis, starts[0], starts[-1] + pipeline.INTERVAL))
    assessed = []
    for done, start in enumerate(starts):
        run.progress(done / len(starts), Message("assessing", gettext_noop("Assessing each feeder.")))
        if measurement := pipeline.measure(sources, analysis.setup.bus, start):
            pipeline.save_measurement(measurement, analysis.folder, start)
            assessed.append(pipeline.assess_interval(measurement, analysis.setup, start))
    with run.commit():
        for result in assessed:
            results.save_interval(analysis, result)


@handler("campaigns.lending")
def split_lending(run: Run) -> None:
    starts = Interval.objects.filter(analysis=run.payload["analysis"]).values_list("start", flat=True)
    blocks = [block for block in pipeline.blocks(list(starts)) if len(block) > 1]
    with run.commit():
        parts = [("campaigns.lend", run.payload | {"first": block[0], "last": block[-1]}) for block in blocks]
        run.split(parts, then=("campaigns.summary", run.payload))


@handler("campaigns.lend")
def lend_admittances(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    run.progress(0, Message("lending", gettext_noop("Trying longer spans on what is undetermined.")))
    intervals = analysis.intervals.filter(start__range=(run.payload["first"], run.payload["last"]))
    block = [results.load_interval(each, Verdict.objects.all()) for each in intervals]
    revised = pipeline.lend_stored(block, analysis.folder, analysis.setup)
    with run.commit():
        for before, after in zip(block, revised, strict=True):
            if after is not before:
                results.save_interval(analysis, after)


@handler("campaigns.summary")
def summarise_analysis(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    if not analysis.intervals.exists():
        raise pipeline.no_window()
    intervals = (
        results.load_interval(each, Verdict.objects.all()) for each in analysis.intervals.iterator(50)
    )
    summary = pipeline.summarise(intervals, analysis.setup)
    with run.commit():
        analysis.finished_at = timezone.now()
        results.save_summary(analysis, summary)


def _recording_row(upload: Upload, recording: formats.Recording, time_zone: str) -> Recording:
    return Recording(
        upload=upload,
        name=storable(recording.name),
        kind=recording.kind,
        start=recording.start_utc(time_zone),
        duration_s=recording.duration_s,
        samples=recording.samples,
        stored_survey=storable(wiring.survey(recording)),
    )


def _go_on_unattended(upload: Upload, recordings: list[Recording]) -> list[Message]:
    """Returns what kept it from that, if anything did."""
    drafts = {recording: mapping.draft_for(recording) for recording in recordings}
    new_feeder = gettext_noop("Not analysed unattended: the bus has no feeder “%(name)s”. Confirm the map.")
    doubt = gettext_noop("Not analysed unattended. %(cause)s %(remedy)s")
    obstacles = [
        Message("needs_analyst", new_feeder, name=name)
        for draft in drafts.values()
        for name in draft.new_feeders
    ]
    obstacles += [
        Message("needs_analyst", doubt, cause=finding.cause, remedy=finding.remedy)
        for recording, draft in drafts.items()
        for finding in mapping.check(recording, draft)
        if finding.severity is not wiring.Severity.NOTE
    ]
    if obstacles:
        return obstacles
    for recording, draft in drafts.items():
        mapping.confirm(recording, draft, user=None)
    try:
        start_analysis(upload.campaign, upload.created_by)
    except InputError as error:
        return [
            Message("needs_analyst", doubt, cause=each.cause, remedy=each.remedy) for each in error.problems
        ]
    return []


def _sources(
    analysis: Analysis, start: datetime | None = None, stop: datetime | None = None
) -> Iterator[pipeline.MappedRecording]:
    for each in analysis.inputs.select_related("recording").defer("recording__stored_survey"):
        row = each.recording
        if start and stop and (row.start >= stop or row.stop < start):
            continue
        findings = [from_stored(wiring.Finding, finding) for finding in each.findings]
        # The row's start has the zone that the upload was read in, whatever the bus's is now.
        recording = replace(formats.load_recording(row.folder), start=row.start)
        yield pipeline.MappedRecording(
            recording, formats.map_from_json(each.channel_map), pipeline.vetted(findings, row.name)
        )
