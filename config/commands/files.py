"""What the commands that read measurement files share."""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from tabulate import tabulate

from engine import formats
from engine.common import InputError, Message, Problem, gettext_noop

UNUSABLE_INPUT = 2


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    group = parser.add_argument_group("where a file leaves it open")
    group.add_argument(
        "--time-zone", type=_time_zone, metavar="ZONE", help="of its clock, such as Europe/Kyiv"
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251")
    group.add_argument("--date-order", choices=["dmy", "mdy", "ymd"], help="ymd is for two-digit years")
    group.add_argument("--decimal-mark", choices=[".", ","], metavar="MARK", help=". or ,")
    group.add_argument(
        "--time-unit",
        choices=["s", "ms", "us", "ns", "min", "h", "days"],
        help="of a time column of plain numbers",
    )
    group.add_argument(
        "--time-stamps", choices=["start", "end"], help="which end of its period a trend's time is"
    )
    group.add_argument("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    group.add_argument(
        "--profile",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="what a table's columns hold; inspect --write-profile writes one to edit",
    )


def with_reading(
    args: argparse.Namespace,
    work: Callable[[formats.Reading], None],
    outlined: Callable[[Sequence[formats.Outline]], None] = lambda outlines: None,
) -> int:
    """Reads the files and does `work` while they are open. The exit code.

    `outlined` gets the outlines of the tables, even if they cannot be read.
    """
    names = [field.name for field in fields(formats.ReadOptions) if field.name != "profiles"]
    options = formats.ReadOptions(**{name: getattr(args, name) for name in names})
    warnings: Sequence[Message] = ()
    try:
        with tempfile.TemporaryDirectory(prefix="pqledger-") as scratch:
            options = replace(options, profiles=tuple(map(_profile, args.profile)))
            try:
                reading = formats.read(_files(args.files), Path(scratch), options)
            except formats.TableError as error:
                outlined(error.outlines)
                raise
            warnings = reading.warnings
            _check_used(options.profiles, reading)
            outlined(reading.outlines)
            work(reading)
    except InputError as error:
        lines = [f"warning: {warning}{_option(warning)}" for warning in warnings]
        lines += [f"{problem}{_option(problem.cause)}" for problem in error.problems]
        for line in [*lines, *getattr(error, "__notes__", ())]:
            print(printable(f"pqledger: {line}"), file=sys.stderr)
        return UNUSABLE_INPUT
    return 0


def unreadable(path: Path, error: Exception) -> InputError:
    detail = getattr(error, "strerror", None) or str(error)
    cause = Message("unreadable", gettext_noop("The file cannot be used: %(detail)s."), detail=detail)
    return InputError(
        Problem(cause, Message("check_path", gettext_noop("Check its name and content.")), str(path))
    )


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], numbers: Iterable[int] = ()) -> None:
    cells = [[printable(_cell(value)) for value in row] for row in rows]
    alignment = ["right" if column in set(numbers) else "left" for column in range(len(header))]
    print(tabulate(cells, header, disable_numparse=True, colalign=alignment if cells else None), end="\n\n")


def print_notes(title: str, notes: Sequence[str]) -> None:
    if notes:
        print(title, *(printable(f"- {note}{_option(note)}") for note in notes), sep="\n", end="\n\n")


def printable(text: str) -> str:
    """A file's text must neither steer the terminal nor fail on one that cannot show it."""
    encoding = sys.stdout.encoding or "utf-8"
    plain = "".join(character if character.isprintable() else " " for character in text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)


def number(value: float) -> str:
    """Four digits, or all before the point. An exponent is left only to absurd sizes."""
    if not 1e-12 <= abs(value) < 1e12:
        return f"{value:.4g}"
    return f"{value:.0f}" if abs(value) >= 1e3 else format(Decimal(f"{value:.4g}"), "f")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return number(value)
    return "-" if value is None else str(value)


def _option(message: str) -> str:
    name = formats.SETTLED_BY.get(message.code) if isinstance(message, Message) else None
    if isinstance(message, Message) and message.code in ("unknown_layout", "columns_guessed", "unit_assumed"):
        name = "profile"
    return f" (Option: --{name.replace('_', '-')})" if name else ""


def _profile(path: Path) -> formats.Profile:
    try:
        return formats.profile_from_json(json.loads(path.read_bytes()), str(path))
    except InputError:
        raise
    except (OSError, ValueError, RecursionError) as error:
        raise unreadable(path, error) from error


def _check_used(profiles: Sequence[formats.Profile], reading: formats.Reading) -> None:
    if profiles and not any(each.profile for each in reading.outlines):
        cause = gettext_noop("The profile was made for another header than these files have.")
        remedy = gettext_noop(
            "Write one for these with inspect --write-profile, or delete its “header” entry."
        )
        raise InputError(Problem(Message("profile_unused", cause), Message("profile_unused_remedy", remedy)))


def _files(paths: Sequence[Path]) -> list[formats.InputFile]:
    found = {}
    for path in paths:
        try:
            for file in formats.companions(path):
                file.path.open("rb").close()
                found[file.path.resolve()] = file
        except OSError as error:
            raise unreadable(path, error) from error
    files = list(found.values())
    # Records of one name from several folders must not be paired with each other.
    if len({file.name.casefold() for file in files}) < len(files):
        return [formats.InputFile(path.as_posix(), path) for path in found]
    return files


def _time_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is no time zone; name one such as Europe/Kyiv") from None
