"""An analysis as text."""

from config.commands.files import print_notes, print_table, printable
from engine.attribution import Verdict
from engine.common import Component
from engine.pipeline import ConnectionSummary, Setup, Summary, answer, connection_title


def print_summary(summary: Summary, setup: Setup) -> None:
    bus = summary.bus
    print(*map(printable, answer(summary)), sep="\n", end="\n\n")
    print(
        f"Bus: {bus.duration_s:.4g} s in {bus.intervals} interval(s) from {bus.start:%Y-%m-%d %H:%M} UTC, "
        f"{bus.flagged_intervals} flagged; {setup.limits.title}, {setup.limits.voltage_class} (indicative)\n"
    )
    rows = []
    for key, level in bus.levels.items():
        limit = setup.limits.components.get(key)
        judged = limit and bus.judged
        over = f"{level.intervals_over}/{level.tally.values}" if judged else None
        rows.append([key, level.tally.highest_pct, limit and limit.normal_pct, over, level.benefit])
    print_table(
        ["Component", "Highest, %", "Limit, %", "Intervals over", "Benefit"], rows, numbers=range(1, 5)
    )
    for connection in summary.connections:
        _print_connection(connection, setup)


def _print_connection(connection: ConnectionSummary, setup: Setup) -> None:
    print(printable(connection_title(connection.name, connection.role)), end="\n\n")
    cells = {key: cell for key, cell in connection.cells.items() if cell.verdict is not Verdict.NEGLIGIBLE}
    rows = [
        [
            key,
            cell.verdict or "no limit",
            f"{cell.counts[cell.verdict]}/{sum(cell.counts.values())}" if cell.verdict else None,
            cell.autonomous_voltage_v,
            cell.autonomous_interval_v and "{:.4g} to {:.4g}".format(*cell.autonomous_interval_v),
            setup.limit_v(Component.from_key(key)),
            cell.indicative_voltage_v if cell.verdict is Verdict.UNDETERMINED else None,
        ]
        for key, cell in cells.items()
    ]
    header = [
        "Component",
        "Verdict",
        "Intervals",
        "Autonomous, V",
        "95 % interval, V",
        "Limit, V",
        "Indicative, V",
    ]
    if rows:
        print_table(header, rows, numbers=range(2, 7))
    if negligible := [key for key in connection.cells if key not in cells]:
        print("Negligible:", ", ".join(negligible), end="\n\n")
    by_reason: dict[str, list[str]] = {}
    for key, cell in cells.items():
        if cell.verdict is Verdict.UNDETERMINED:
            by_reason.setdefault(cell.reason.code, []).append(key)
    print_notes(
        "Undetermined", [f"{', '.join(keys)}: {cells[keys[0]].reason}" for keys in by_reason.values()]
    )
