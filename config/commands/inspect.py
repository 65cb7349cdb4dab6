"""`pqledger inspect`: what a file holds, with values as in the file."""

import argparse
import json
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from config.commands import files
from engine import formats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_reading_arguments(parser)
    parser.add_argument(
        "--write-profile",
        type=Path,
        metavar="FILE",
        help="write the guesses about tables to a new file, to edit",
    )


def run(args: argparse.Namespace) -> int:
    return files.with_reading(args, _print_json if args.json else _print_tables, partial(_outlined, args))


def _outlined(args: argparse.Namespace, outlines: Sequence[formats.Outline]) -> None:
    for outline in () if args.json else outlines:
        _print_groups(outline)
    if args.write_profile and not outlines:
        print("pqledger: no profile was written: there is no table with columns to map.", file=sys.stderr)
    elif args.write_profile:
        document = formats.profile_to_json(formats.profile_to_edit(args.write_profile.stem, outlines))
        try:
            with args.write_profile.open("x", encoding="utf-8") as file:
                json.dump(document, file, indent=2, ensure_ascii=False)
        except OSError as error:
            raise files.unreadable(args.write_profile, error) from error


def _print_groups(outline: formats.Outline) -> None:
    time = ", ".join(outline.time_columns) or "no column"
    print(files.printable(f"{outline.name}: the time is in {time}, and the other columns hold"), end="\n\n")
    rows = []
    for group in outline.groups:
        meaning, orders = group.meaning, group.orders or (group.meaning.order or "",)
        rows.append([
            group.pattern, group.columns, "left out" if group.correction.ignore else meaning.part,
            meaning.quantity, meaning.unit + "?" * group.unit_assumed, meaning.statistic, meaning.feeder,
            " ".join(group.phases) if "{phase}" in group.pattern else meaning.phase,
            f"{orders[0]}-{orders[-1]}" if len(orders) > 1 else orders[0], group.sample,
        ])  # fmt: skip
    header = ["Pattern", "Columns", "Part", "Of", "Unit", "Statistic", "Feeder", "Phases", "Orders", "Sample"]
    files.print_table(header, rows, numbers=(1, 9))


def _print_json(reading: formats.Reading) -> None:
    files.print_json(formats.describe(reading))


def _print_tables(reading: formats.Reading) -> None:
    for record in formats.describe(reading)["records"]:
        line = "{name}: {kind}, {samples} samples over {seconds} s, from {start}"
        print(files.printable(line.format(seconds=files.number(record["duration_s"]), **record)), end="\n\n")
        rows = [[each[key] for key in ("name", "unit", "first", "rms")] for each in record["channels"]]
        files.print_table(["Channel", "Unit", "First", "RMS"], rows, numbers=(2, 3))
    files.print_notes("Warnings", reading.warnings)
