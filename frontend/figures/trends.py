"""Figures of long records: a level over time, voltage against current, and the daily doses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from django.utils.translation import gettext as _
from plotly.graph_objects import Figure

from engine.common import Bools, Integers, Reals
from engine.compliance import Limit
from engine.unbalance import DayDoses
from frontend.figures.evidence import clock_times, time_axis
from frontend.figures.style import BLUE, GREY, INK, LIMIT, PHASES, figure, text, thinned

# Four weeks of 10-minute values are drawn whole.
_MOST_POINTS = 4032


@dataclass(frozen=True)
class Series:
    start_us: Integers
    period_s: Reals
    values: Reals
    flagged: Bools
    time_zone: str


def level_over_time(series: Series, name: str, limit: Limit | None) -> Figure:
    made = _over_time(series, name, {"title": _("% of the fundamental"), "rangemode": "tozero"})
    if limit:
        _level_line(made, limit.normal_pct, _("Normal limit"), LIMIT, "dash")
    if limit and limit.maximum_pct:
        _level_line(made, limit.maximum_pct, _("Maximum limit"), LIMIT, "dot")
    return made


def voltage_over_time(series: Series, nominal_v: float) -> Figure:
    made = _over_time(series, _("Mean of the phases"), {"title": _("Phase voltage, V")})
    _level_line(made, nominal_v, _("Nominal voltage"), INK, "dash")
    return made


def scatter(voltage_v: Reals, current_a: Reals, limit_v: float | None, impedance_ohm: float | None) -> Figure:
    made = figure(
        300,
        xaxis={"title": _("Feeder's current, A"), "rangemode": "tozero"},
        yaxis={"title": _("Bus's voltage, V"), "rangemode": "tozero"},
        showlegend=True,
    )
    kept = thinned(voltage_v, _MOST_POINTS)
    made.add_scatter(
        x=current_a[kept].astype(np.float32),
        y=voltage_v[kept].astype(np.float32),
        mode="markers",
        marker={"color": BLUE, "size": 4, "opacity": 0.45},
        name=_("Interval"),
        hovertemplate="%{x:.3r}; %{y:.3r}<extra></extra>",
    )
    if impedance_ohm:
        ends_a = np.array([0, current_a.max()])
        line = {"color": INK, "width": 1.5}
        made.add_scatter(x=ends_a, y=ends_a * impedance_ohm, mode="lines", line=line, name="|I|·|Zs|")
    if limit_v:
        _level_line(made, limit_v, _("Limit"), LIMIT, "dash")
    return made


def doses(days: Sequence[DayDoses]) -> Figure:
    """Each dose as a share of its own limit, so that one line serves all three."""
    made = figure(
        280,
        xaxis={"title": _("Day"), "type": "date", "tickformat": "%Y-%m-%d"},
        yaxis={"title": _("Dose ÷ limit"), "rangemode": "tozero"},
        showlegend=True,
    )
    if len(days) < 8:
        made.update_xaxes(tickvals=[each.day for each in days])
    for name, symbol, colour, shares in (
        (_("Long-term"), "circle", BLUE, [each.doses.long_term for each in days]),
        (_("Short-term, 95 %"), "diamond", PHASES["a"], [each.doses.short_term_95 for each in days]),
        (_("Short-term, 99.9 %"), "square", PHASES["b"], [each.doses.short_term_999 / 2 for each in days]),
    ):
        symbols = [symbol + "-open" * (each.within is None) for each in days]
        made.add_scatter(
            x=[each.day for each in days],
            y=shares,
            mode="markers",
            marker={"color": colour, "size": 8, "symbol": symbols},
            name=name,
            hovertemplate="%{x}: %{y:.2r}",
        )
    _level_line(made, 1, _("Limit"), LIMIT, "dash")
    return made


def _over_time(series: Series, name: str, yaxis: dict[str, str]) -> Figure:
    made = figure(320, xaxis=time_axis(series.time_zone), yaxis=yaxis, showlegend=True)
    # A blank point in each gap, so that no line is drawn across it.
    gaps = np.flatnonzero(np.diff(series.start_us) > 1.5e6 * np.maximum(series.period_s[:-1], 600)) + 1
    times = clock_times(np.insert(series.start_us, gaps, series.start_us[gaps] - 1000), series.time_zone)
    values = np.insert(series.values, gaps, np.nan).astype(np.float32)
    flagged = np.insert(series.flagged, gaps, False)
    valid = np.where(flagged, np.nan, values)
    kept = thinned(valid, _MOST_POINTS)
    # A value between two blanks has no line to stand on.
    known = np.pad(np.isfinite(valid[kept]), 1)
    alone = (~known[:-2] & ~known[2:]) | (len(kept) < 100)
    made.add_scatter(
        x=times[kept],
        y=valid[kept],
        mode="lines+markers",
        line={"color": BLUE, "width": 1},
        marker={"size": (4 * alone).astype(np.int8), "opacity": 1, "line": {"width": 0}},
        name=text(name[:1].upper() + name[1:]),
        hovertemplate="%{x}: %{y:.3r}<extra></extra>",
    )
    if flagged.any():
        kept = thinned(values[flagged], _MOST_POINTS)
        made.add_scatter(
            x=times[flagged][kept],
            y=values[flagged][kept],
            mode="markers",
            marker={"symbol": "x-thin-open", "size": 5, "color": GREY},
            name=_("Flagged, not judged"),
            hovertemplate="%{x}: %{y:.3r}<extra></extra>",
        )
    return made


def _level_line(made: Figure, level: float, name: str, colour: str, dash: str) -> None:
    made.add_hline(level, line={"color": colour, "width": 1.5, "dash": dash}, name=name, showlegend=True)
