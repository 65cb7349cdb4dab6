"""Files of tables: each table is read as our own layout if it is that, and otherwise by guesses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.common import InputError, Problem, gettext_noop
from engine.formats import limits
from engine.formats.inputs import InputFile, Reading, ReadOptions
from engine.formats.profiles import Outline, TableError
from engine.formats.recording import Part, Recording, RecordKind
from engine.formats.report import Report, excerpt, listing
from engine.formats.tables.assembly import assemble
from engine.formats.tables.delimited import text_grids
from engine.formats.tables.foreign import Plan, kind_of, layout_of, plan_for, repeated_names
from engine.formats.tables.grid import Grid
from engine.formats.tables.layout import Layout
from engine.formats.tables.parquet import ParquetGrid
from engine.formats.tables.phasor_header import EXAMPLE, recognise
from engine.formats.tables.resurs import read_resurs, resurs_sheets
from engine.formats.tables.workbook import sheet_grids


def read_text(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    return _table(list(text_grids(file.path, options.encoding, report)), "", scratch, options, report)


def read_parquet(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    return _table([ParquetGrid(file.path, scratch, report)], "", scratch, options, report)


def read_workbook(file: InputFile, scratch: Path, options: ReadOptions) -> Reading:
    report = Report(file.name)
    sheets = sheet_grids(file, scratch, report)
    names = [each.name for each in sheets]
    if options.sheet is not None and options.sheet not in names:
        raise report.error(
            "unknown_sheet",
            gettext_noop("The workbook has no sheet “%(sheet)s”."),
            gettext_noop("Choose one of these: %(sheets)s."),
            sheet=excerpt(options.sheet),
            sheets=listing(names, 20),
        )
    if options.sheet is None and (own := resurs_sheets(sheets)):
        recording = read_resurs(own, scratch, report)
        _warn_of_sheets([each.name for each in sheets if each not in own and each.head], report)
        return Reading((recording,), tuple(report.warnings))
    recordings, outlines, problems = list[Recording](), list[Outline](), list[Problem]()
    skipped: dict[str, Sequence[Problem]] = {}
    for sheet in (each for each in sheets if options.sheet in (None, each.name) and each.head):
        name = file.name if len(names) == 1 else f"{file.name} [{sheet.name}]"
        try:
            reading = _table([sheet], sheet.name, scratch, options, Report(name))
        except TableError as error:
            outlines += error.outlines
            if {each.cause.code for each in error.problems} <= {"unknown_layout", "no_rows"}:
                skipped[sheet.name] = error.problems
            else:
                problems += error.problems
        else:
            recordings += reading.recordings
            outlines += reading.outlines
            report.warnings += reading.warnings
    if problems or not recordings:
        raise TableError.of(problems or next(iter(skipped.values()), _unknown([], report).problems), outlines)
    _warn_of_sheets(list(skipped), report)
    return Reading(tuple(recordings), tuple(report.warnings), tuple(outlines))


def _warn_of_sheets(skipped: list[str], report: Report) -> None:
    if skipped:
        report.warn(
            "sheets_skipped",
            gettext_noop(
                "These sheets of %(file)s hold no known measurements and were left out: %(sheets)s."
            ),
            sheets=listing(skipped),
        )


def _table(grids: Sequence[Grid], sheet: str, scratch: Path, options: ReadOptions, report: Report) -> Reading:
    """`grids` are the ways in which the file can be split into cells."""
    outline = None
    try:
        grid, layout, plan = _choose(grids, sheet, options, report)
        if plan and (any(plan.heading.samples) or plan.outline.profile):
            outline = replace(plan.outline, guessed=not layout)
        if layout:
            recording, codes = assemble(grid, layout, scratch, options, report)
        elif plan:
            recording, codes = _foreign(grid, plan, scratch, options, report)
    except InputError as error:
        raise TableError.of(error.problems, [outline] if outline else []) from error
    # With no angle of a voltage at all, it is a trend like any other.
    if recording.lacks_fundamental and kind_of(recording.channels) is RecordKind.PHASORS:
        report.warn(
            "no_fundamental_phasor",
            gettext_noop(
                "%(file)s has angles, but no voltage with both the magnitude and the angle of order 1. "
                "Without them it is analysed as a trend, which cannot tell who is responsible."
            ),
        )
    outlines = (_as_read(outline, recording, codes),) if outline else ()
    return Reading((recording,), tuple(report.warnings), outlines)


def _as_read(outline: Outline, recording: Recording, codes: tuple[float, ...]) -> Outline:
    """Only the times tell that columns like `Ua` hold samples."""
    sampled = {excerpt(each.name, 200) for each in recording.channels if each.part is Part.SAMPLE}
    groups = tuple(
        replace(each, guess=replace(each.guess, part=Part.SAMPLE)) if each.example in sampled else each
        for each in outline.groups
    )
    return replace(outline, kind=recording.kind, invalid_values=codes, groups=groups)


def _choose(
    grids: Sequence[Grid], sheet: str, options: ReadOptions, report: Report
) -> tuple[Grid, Layout | None, Plan | None]:
    """Our own layout, unless a profile or the guesses make more of the table."""
    plans: list[tuple[Grid, Plan]] = []
    for grid in grids:
        if not (layout := recognise(grid.head, report)):
            continue
        known = sum(each.part is not Part.OTHER for each in layout.channels.values())
        if known == len(layout.channels.keys() - layout.unnamed):
            return grid, layout, None
        plan = plan_for(grid.head, report.file, sheet, options.profiles, (layout.header + 1,))
        if (
            plan.outline.profile
            or sum(g.meaning.part is not Part.OTHER for g in plan.guesses.values()) > known
        ):
            return grid, None, plan
        return grid, layout, plan
    for grid in grids:
        # A space splits any header, at length.
        if grid is grids[-1] and any(each.heading.even and each.times for _, each in plans):
            break
        head = grid.head
        if max(map(len, head), default=0) <= limits.MAX_CHANNELS:
            rows = (1,) if isinstance(grid, ParquetGrid) else None
            plans.append((grid, plan_for(head, report.file, sheet, options.profiles, rows)))
        elif grid is not grids[-1] or len(grids) == 1:
            raise report.error(
                "too_many_columns",
                gettext_noop("The table has more than %(most)d columns."),
                gettext_noop("Leave out the orders or the feeders that are not needed."),
                most=limits.MAX_CHANNELS,
            )
    grid, plan = max(plans, key=lambda each: each[1].merit)
    return grid, None, plan


def _foreign(
    grid: Grid, plan: Plan, scratch: Path, options: ReadOptions, report: Report
) -> tuple[Recording, tuple[float, ...]]:
    layout = layout_of(plan, report)
    known = any(each.part not in (Part.OTHER, Part.FLAG) for each in layout.channels.values())
    if not (layout.time_columns or layout.step_s):
        raise _unknown(grid.head, report)
    if not (known or layout.bare):
        raise _unmeasured(plan, layout, report)
    try:
        recording, codes = assemble(grid, layout, scratch, options, report)
    except InputError as error:
        if known or plan.outline.profile or any(layout.channels[index].si_unit for index in layout.bare):
            raise
        raise _unmeasured(plan, layout, report) from error
    if all(each.part in (Part.OTHER, Part.FLAG) for each in recording.channels):
        raise _unmeasured(plan, layout, report)
    _tell(plan, recording, report)
    if recording.kind is not RecordKind.WAVEFORM and (repeated := repeated_names(plan, layout)):
        report.warn(
            "repeated_names",
            gettext_noop(
                "In %(file)s, several columns have the same name, so none of them is analysed: %(columns)s. "
                "A profile can say which is which."
            ),
            columns=listing(repeated),
        )
    return recording, codes


def _tell(plan: Plan, recording: Recording, report: Report) -> None:
    outline, parts = plan.outline, Counter(each.part for each in recording.channels)
    if outline.profile:
        template = gettext_noop(
            "The header of %(file)s is known, and it was read with the profile “%(name)s”."
        )
        report.warn("profile_used", template, name=outline.profile)
    elif recording.kind is RecordKind.WAVEFORM:
        report.warn(
            "columns_guessed",
            gettext_noop("%(file)s was taken for waveforms, with its time in %(time)s. Signals: %(count)d."),
            time=listing(list(outline.time_columns)),
            count=parts[Part.SAMPLE],
        )
    else:
        known = [each for each in outline.groups if each.guess.part is not Part.OTHER]
        report.warn(
            "columns_guessed",
            gettext_noop(
                "What the columns of %(file)s hold was guessed from their names: the time in %(time)s, and "
                "measurements such as %(patterns)s (%(count)d in all). Check the guesses."
            ),
            time=listing(list(outline.time_columns)),
            count=parts.total() - parts[Part.OTHER],
            patterns=listing([each.pattern for each in sorted(known, key=lambda each: -each.columns)], 3),
        )
    if assumed := [each.pattern for each in outline.groups if each.unit_assumed]:
        report.warn(
            "unit_assumed",
            gettext_noop(
                "%(file)s gives no unit for these harmonics, which were taken as percentages of the "
                "fundamental: %(patterns)s. If they are volts or amperes, correct that."
            ),
            patterns=listing(assumed),
        )
    if recording.kind is RecordKind.PHASORS and not outline.profile:
        report.warn(
            "angles_assumed",
            gettext_noop(
                "The angles of %(file)s were taken as those of cosines, all against one reference. Some "
                "instruments give the angle between a voltage and its current instead: check the manual."
            ),
        )
    if others := [each.name for each in recording.channels if each.part is Part.OTHER]:
        report.warn(
            "unknown_columns",
            gettext_noop(
                "These columns of %(file)s are kept, but not analysed: %(columns)s (%(count)d in all)."
            ),
            count=len(others),
            columns=listing(others),
        )


def _unmeasured(plan: Plan, layout: Layout, report: Report) -> InputError:
    if repeated := repeated_names(plan, layout):
        cause = gettext_noop(
            "No measurement was recognised, and several columns have the same name, so that nothing tells "
            "them apart: %(columns)s."
        )
    else:
        cause = gettext_noop("The time was found, but no measurement was recognised in: %(columns)s.")
    return Report(report.file).error(
        "unknown_layout",
        cause,
        gettext_noop("Say what its columns hold in a profile, or give it a header such as: %(header)s"),
        columns=listing(repeated or [each.name for each in layout.channels.values()]) or "–",
        header=EXAMPLE,
    )


def _unknown(head: list[list[str]], report: Report) -> InputError:
    return Report(report.file).error(
        "unknown_layout",
        gettext_noop(
            "No time column with measurements beside it was recognised. The file begins “%(begins)s”."
        ),
        gettext_noop("Say what its columns hold in a profile, or give it a header such as: %(header)s"),
        begins=excerpt(next((",".join(row) for row in head if any(row)), ""), 80),
        header=EXAMPLE,
    )
