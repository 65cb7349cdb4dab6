"""Rows in the order of their times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.common import Integers, gettext_noop
from engine.formats import limits
from engine.formats.report import Report
from engine.formats.scratch import MatrixSource
from engine.formats.timebase import warn_of_gaps


def in_time_order(
    instants: Integers, rows: Integers, source: MatrixSource, column: str, report: Report
) -> Integers:
    """Positions of the rows, sorted by time, with exact repeats left out."""
    order = np.argsort(instants, kind="stable")
    repeats = 1 + np.flatnonzero(np.diff(instants[order]) == 0)
    earlier, later = (replace(source, rows=order[each]) for each in (repeats - 1, repeats))
    every, batch = range(len(source.columns)), limits.rows_per_batch(source.width)
    for first in range(0, len(repeats), batch):
        one, other = (each.values(first, first + batch, every) for each in (earlier, later))
        differing = ((one != other) & ~(np.isnan(one) & np.isnan(other))).any(axis=0)
        for index in first + np.flatnonzero(differing)[: limits.MAX_PROBLEMS]:
            report.add(
                "repeated_time",
                gettext_noop("Row %(other)d has the same time, but other values."),
                gettext_noop(
                    "Delete the wrong row. If a spreadsheet dropped the fractions of seconds, use the"
                    " original file."
                ),
                row=int(rows[later.rows[index]]),
                column=column,
                other=int(rows[earlier.rows[index]]),
            )
        report.check()
    if repeats.size:
        report.warn(
            "repeated_rows",
            gettext_noop(
                "Rows of %(file)s that repeat an earlier row were left out: %(count)d, the first at "
                "row %(row)d."
            ),
            count=len(repeats),
            row=int(rows[later.rows.min()]),
        )
    order = np.delete(order, repeats)
    if (backward := np.flatnonzero(np.diff(order) < 0)).size:
        report.warn(
            "rows_sorted",
            gettext_noop("The rows of %(file)s are not in order of time (see row %(row)d), and were sorted."),
            row=int(rows[order[backward[0]]]),
        )
    return order


def usual_period_s(instants_us: Integers, report: Report) -> float | None:
    steps_s = np.diff(instants_us) / 1e6
    if not steps_s.size:
        return None
    period_s = float(np.quantile(steps_s, 0.5, method="lower"))
    if (gaps := np.flatnonzero(steps_s > 1.5 * period_s)).size:
        first_s = float(instants_us[gaps[0]] - instants_us[0]) / 1e6 + period_s
        warn_of_gaps(len(gaps), float((steps_s[gaps] - period_s).sum()), first_s, report)
    return period_s
