"""`pqledger inspect`: what a file holds, with values as in the file."""

import argparse

from config.commands import files
from engine import formats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    return files.with_reading(args, _print_json if args.json else _print_tables)


def _print_json(reading: formats.Reading) -> None:
    files.print_json(formats.describe(reading))


def _print_tables(reading: formats.Reading) -> None:
    for record in formats.describe(reading)["records"]:
        line = "{name}: {kind}, {samples} samples over {seconds} s, from {start}"
        print(files.printable(line.format(seconds=files.number(record["duration_s"]), **record)), end="\n\n")
        rows = [[each[key] for key in ("name", "unit", "first", "rms")] for each in record["channels"]]
        files.print_table(["Channel", "Unit", "First", "RMS"], rows, numbers=(2, 3))
    files.print_notes("Warnings", reading.warnings)
