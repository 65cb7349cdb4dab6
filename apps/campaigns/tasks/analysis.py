"""An analysis: its intervals side by side, then lending, then the summary with any trends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from django.utils import timezone

from apps.campaigns import results
from apps.campaigns.models import Analysis, Interval, Verdict
from apps.jobs.work import Run, handler
from engine import formats, pipeline, wiring
from engine.common import Message, from_stored, gettext_noop

# More parts would cost more in bookkeeping than they gain in sharing.
_MOST_PARTS = 2000


@handler("campaigns.analysis")
def split_analysis(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    starts = sorted(
        {
            start
            for source in _sources(analysis, trends=False)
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
    sources = list(_sources(analysis, starts[0], starts[-1] + pipeline.INTERVAL, trends=False))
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
    # A block's intervals are adjacent; so is the one before it, unless the record has a gap there.
    follows = analysis.intervals.filter(start=block[0].start - pipeline.INTERVAL).exists()
    for number in range(0 if follows else 1, len(revised)):
        revised[number] = pipeline.with_steps_at_tick(revised[number], analysis.folder, analysis.setup)
    with run.commit():
        for before, after in zip(block, revised, strict=True):
            if after is not before:
                results.save_interval(analysis, after)


@handler("campaigns.summary")
def summarise_analysis(run: Run) -> None:
    analysis = Analysis.objects.get(pk=run.payload["analysis"])
    run.progress(0, Message("summarising", gettext_noop("Judging the bus's levels.")))
    levels = pipeline.measure_trends(list(_sources(analysis, trends=True)), analysis.setup)
    if levels is None and not analysis.intervals.exists():
        raise pipeline.nothing_measured(list(_sources(analysis, trends=False)))
    intervals: Iterator[pipeline.IntervalResult] = (
        results.load_interval(each, Verdict.objects.all()) for each in analysis.intervals.iterator(50)
    )
    trend = pipeline.TrendIntervals(levels, analysis.setup) if levels else None
    if trend:
        pipeline.save_trend(trend.trend, analysis.folder)
        intervals = trend.among(intervals)
    summary = pipeline.summarise(intervals, analysis.setup, levels)
    with run.commit():
        if trend:
            results.save_trend_intervals(analysis, trend)
        analysis.finished_at = timezone.now()
        results.save_summary(analysis, summary)


def _sources(
    analysis: Analysis, start: datetime | None = None, stop: datetime | None = None, *, trends: bool
) -> Iterator[pipeline.MappedRecording]:
    for each in analysis.inputs.select_related("recording").defer("recording__stored_survey"):
        row = each.recording
        if (row.kind == formats.RecordKind.TREND) is not trends:
            continue
        if start and stop and (row.start >= stop or row.stop < start):
            continue
        findings = [from_stored(wiring.Finding, finding) for finding in each.findings]
        # The row's start has the zone that the upload was read in, whatever the bus's is now.
        recording = replace(formats.load_recording(row.folder), start=row.start)
        yield pipeline.MappedRecording(
            recording, formats.map_from_json(each.channel_map), pipeline.vetted(findings, row.name)
        )
