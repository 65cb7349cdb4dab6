"""`pqledger analyze`: the whole way through, without a database."""

import argparse
import json
import math
from collections.abc import Sequence
from pathlib import Path

from config.commands import files
from config.commands.tables import print_summary
from engine import __version__, formats, pipeline
from engine.common import InputError, Wiring, to_public
from engine.compliance import DEFAULT_LIMIT_SET, bus_limits, limit_sets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_reading_arguments(parser)
    parser.add_argument("--nominal-kv", type=_positive, required=True, metavar="KV", help="line to line")
    parser.add_argument(
        "--limits",
        choices=limit_sets(),
        default=DEFAULT_LIMIT_SET,
        metavar="ID",
        help=f"one of {', '.join(limit_sets())}; default {DEFAULT_LIMIT_SET}",
    )
    parser.add_argument("--short-circuit-mva", type=_positive, metavar="S")
    parser.add_argument("--wiring", choices=[each.value for each in Wiring], help="default: guessed")
    parser.add_argument(
        "--supply", action="append", metavar="FEEDER", help="a feeder that is the supply; default: guessed"
    )
    parser.add_argument(
        "--ring",
        action="append",
        nargs="+",
        default=[],
        metavar="FEEDER",
        help="feeders that are joined again beyond the bus, to be assessed as one",
    )
    parser.add_argument("--map", type=Path, metavar="FILE", help="a channel map in JSON; default: guessed")
    parser.add_argument(
        "--save-map",
        type=Path,
        metavar="FILE",
        help="write the map, with the likeliest wiring corrections made, to review and pass as --map",
    )


def run(args: argparse.Namespace) -> int:
    return files.with_reading(args, lambda reading: _analyze(args, reading))


def _analyze(args: argparse.Namespace, reading: formats.Reading) -> None:
    draft = pipeline.unattended(
        reading.recordings,
        args.nominal_kv,
        channel_map=args.map and _load_map(args.map),
        wiring=args.wiring and Wiring(args.wiring),
        supplies=args.supply,
        time_zone=args.time_zone,
        short_circuit_mva=args.short_circuit_mva,
    )
    if args.save_map:
        _save_map(args.save_map, draft.corrected_map())
    setup = pipeline.Setup(draft.bus, bus_limits(args.limits, draft.bus), draft.rings(args.ring))
    try:
        sources = draft.sources()
    except InputError as error:
        if draft.has_correctable_error():
            error.add_note(
                f"The corrected map is in {args.save_map}. Review it, and pass it as --map."
                if args.save_map
                else "Add --save-map FILE to write the corrected map, review it, and pass it as --map FILE."
            )
        raise
    levels = pipeline.measure_trends(sources, setup)
    trend = pipeline.TrendIntervals(levels, setup) if levels else None
    intervals = pipeline.analyze(sources, setup, trend)
    if not args.json:
        summary = pipeline.summarise(intervals, setup, levels)
        print_summary(summary, setup)
        files.print_notes("Warnings", [*reading.warnings, *draft.warnings(), *summary.bus.notes])
        files.print_notes("Guessed", draft.guesses)
        return
    kept = list(intervals)
    summary = pipeline.summarise(kept, setup, levels)
    _print_json(
        [pipeline.interval_json(each, trend) for each in kept],
        summary,
        setup,
        [*reading.warnings, *draft.guesses, *draft.warnings(), *summary.bus.notes],
    )


def _print_json(
    intervals: Sequence[object],
    summary: pipeline.Summary,
    setup: pipeline.Setup,
    warnings: Sequence[str],
) -> None:
    limits = setup.limits
    files.print_json(
        {
            "answer": pipeline.answer(summary),
            "intervals": intervals,
            "compliance": pipeline.compliance_json(summary.bus, setup),
            "screening": pipeline.screening_json(summary.connections),
            "doses": pipeline.doses_json(summary.bus),
            "warnings": warnings,
            "settings": to_public(setup.bus) | {"limits": limits.set_id, "limits_version": limits.version},
            "engine_version": __version__,
        }
    )


def _load_map(path: Path) -> formats.ChannelMap:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise files.unreadable(path, error) from error
    return formats.map_from_json(content)


def _save_map(path: Path, channel_map: formats.ChannelMap) -> None:
    try:
        path.write_text(json.dumps(formats.map_to_json(channel_map), indent=1, ensure_ascii=False), "utf-8")
    except OSError as error:
        raise files.unreadable(path, error) from error


def _positive(text: str) -> float:
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
