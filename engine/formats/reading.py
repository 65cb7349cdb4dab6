"""The way in: any mix of files becomes recordings, or one error with every problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo

from engine.common import InputError, Message, Problem, gettext_noop
from engine.formats import limits
from engine.formats.archives import unpack
from engine.formats.comtrade.reader import read_combined, read_pair
from engine.formats.inputs import InputFile, Reading, ReadOptions
from engine.formats.pqdif.reader import read_pqdif
from engine.formats.profiles import Outline, TableError
from engine.formats.recording import Recording
from engine.formats.report import Report, excerpt, listing
from engine.formats.sniffing import Content, is_foreign, sniff
from engine.formats.tables.joining import join_by_columns
from engine.formats.tables.reader import read_parquet, read_text, read_workbook

_READERS: dict[Content, Callable[[InputFile, Path, ReadOptions], Reading]] = {
    Content.COMBINED: read_combined,
    Content.PQDIF: read_pqdif,
    Content.TEXT: read_text,
    Content.WORKBOOK: read_workbook,
    Content.PARQUET: read_parquet,
}
_TABLES = (Content.TEXT, Content.WORKBOOK, Content.PARQUET)
_NO_OPTIONS = ReadOptions()


def read(files: Sequence[InputFile], scratch: Path, options: ReadOptions = _NO_OPTIONS) -> Reading:
    """Recordings in the order of their files. They read lazily from `files` and `scratch`, so keep both."""
    _check_options(options)
    problems: list[Problem] = []
    readings: list[Reading] = []
    tables, outlines = list[Recording](), list[Outline]()
    skipped: dict[InputFile, Sequence[Problem]] = {}
    sorted_files = list(_sorted_out(files, scratch, problems))
    contents = dict(sorted_files)
    members = {file: content for file, content in sorted_files if file not in files}
    foreign = [file for file, content in members.items() if is_foreign(file, content, set())]
    for file in foreign:
        skipped[file] = _unreadable(file, members[file])
    for file, reader in _readers([each for each in sorted_files if each[0] not in foreign], problems):
        try:
            readings.append(reader(scratch, options))
            tables += readings[-1].recordings if contents[file] in _TABLES else ()
            outlines += readings[-1].outlines
        except InputError as error:
            outlines += error.outlines if isinstance(error, TableError) else ()
            causes = {each.cause.code for each in error.problems}
            if file in members and is_foreign(file, members[file], causes):
                skipped[file] = error.problems
            else:
                problems += error.problems
    skipped = {
        file: each for file, each in skipped.items() if not PurePosixPath(file.name).name.startswith(".")
    }
    if not readings and not problems:
        problems = [problem for each in skipped.values() for problem in each]
    if problems:
        raise TableError.of(problems, outlines)
    if not readings:
        raise Report(files[0].name if len(files) == 1 else "").error(
            "no_recording",
            gettext_noop("There is no recording among the files."),
            gettext_noop("Give a COMTRADE record (.cfg with .dat, or .cff), a PQDIF file or a table."),
        )
    if skipped:
        template = gettext_noop("Left out of the archive, because they are no measurement files: %(files)s.")
        warning = Message("members_skipped", template, files=listing([file.name for file in skipped], 20))
        readings.append(Reading((), (warning,)))
    joined = join_by_columns([recording for each in readings for recording in each.recordings], tables)
    warnings = tuple(warning for each in [*readings, joined] for warning in each.warnings)
    return Reading(joined.recordings, warnings, tuple(outlines))


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _sorted_out(
    files: Sequence[InputFile], scratch: Path, problems: list[Problem], packed: bool = False
) -> Iterator[tuple[InputFile, Content]]:
    """Each file with its kind, and archives replaced by their members."""
    room = limits.MAX_EXPANDED_BYTES
    for file in dict.fromkeys(files):
        with _collecting(problems):
            content = _content(file)
            if content is Content.ARCHIVE and packed:
                raise Report(file.name).error(
                    "nested_archive",
                    gettext_noop("This is an archive inside an archive."),
                    gettext_noop("Unpack the outer one first."),
                )
            if content is Content.ARCHIVE:
                members = unpack(file, scratch, room)
                room -= sum(each.path.stat().st_size for each in members)
                yield from _sorted_out(members, scratch, problems, packed=True)
            elif content is not Content.IGNORED:
                yield file, content


def _content(file: InputFile) -> Content:
    try:
        return sniff(file)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise Report(file.name).error(
            "unreadable_file",
            gettext_noop("The file does not exist, is a folder, or may not be read."),
            gettext_noop("Check its name and its permissions."),
        ) from error


def _readers(
    files: list[tuple[InputFile, Content]], problems: list[Problem]
) -> Iterator[tuple[InputFile, Callable[[Path, ReadOptions], Reading]]]:
    data: defaultdict[str, list[InputFile]] = defaultdict(list)
    for file, content in files:
        if content is Content.DATA:
            data[file.stem.casefold()].append(file)
    configs = [file.stem.casefold() for file, content in files if content is Content.CONFIG]
    # An empty file is reported as such, and its partner need not be called lonely as well.
    broken = {file.stem.casefold() for file, content in files if content in (Content.EMPTY, Content.UNKNOWN)}
    for file, content in files:
        report, stem = Report(file.name), file.stem.casefold()
        if content in _READERS:
            yield file, partial(_READERS[content], file)
        elif content is Content.CONFIG and len(data[stem]) == 1 == configs.count(stem):
            yield file, partial(read_pair, file, data[stem][0])
        elif content is Content.CONFIG and data[stem]:
            report.add(
                "ambiguous_pair",
                gettext_noop("Several records have this name, so it is unclear which data belongs to which."),
                gettext_noop("Give each record's .cfg and .dat a name of their own."),
            )
        elif content is Content.CONFIG and stem not in broken:
            report.add(
                "missing_dat",
                gettext_noop("This COMTRADE configuration came without its data file."),
                gettext_noop("Add %(partner)s, which holds the samples."),
                partner=f"{file.stem}.dat",
            )
        elif content is Content.DATA and stem not in configs and stem not in broken:
            report.add(
                "missing_cfg",
                gettext_noop("This COMTRADE data file came without its configuration."),
                gettext_noop("Add %(partner)s, which names and scales the channels."),
                partner=f"{file.stem}.cfg",
            )
        elif content in (Content.EMPTY, Content.UNKNOWN):
            problems += _unreadable(file, content)
        problems += report.problems


def _unreadable(file: InputFile, content: Content) -> list[Problem]:
    report = Report(file.name)
    if content is Content.EMPTY:
        report.add(
            "empty_file",
            gettext_noop("The file is empty."),
            gettext_noop("Copy or export it from the instrument again."),
        )
    else:
        report.add(
            "wrong_type",
            gettext_noop("This is not a kind of file that can be read."),
            gettext_noop(
                "Give a COMTRADE record (.cfg with .dat, or .cff), a PQDIF file, a table (CSV, XLSX, XLS "
                "or Parquet), or a zip of these."
            ),
        )
    return report.problems


def _check_options(options: ReadOptions) -> None:
    report = Report("")
    try:
        b"time".decode(options.encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        report.add(
            "unknown_encoding",
            gettext_noop("“%(name)s” is not an encoding."),
            gettext_noop("Use a name such as utf-8, cp1251, cp1250, cp866 or gbk."),
            name=excerpt(options.encoding),
        )
    try:
        ZoneInfo(options.time_zone or "UTC")
    except (LookupError, ValueError, OSError):
        report.add(
            "unknown_time_zone",
            gettext_noop("“%(name)s” is not a time zone."),
            gettext_noop("Use a name such as Europe/Warsaw or UTC."),
            name=excerpt(options.time_zone),
        )
    report.check()
