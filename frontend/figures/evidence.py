"""Figures of one connection on one component: the evidence behind a verdict."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.utils.translation import gettext as _
from plotly.graph_objects import Figure

from engine.attribution import Assessment, Basis, Rejection
from engine.common import Integers, Phasors
from frontend import numbers
from frontend.figures.style import BLUE, GREY, INK, LIMIT, figure, lines, text, thinned
from frontend.verdicts import LABELS

_REJECTED = {
    Rejection.FLAGGED: ("square-open", "#946200"),
    Rejection.ZERO_SEQUENCE: ("diamond-open", "#5b3fd1"),
    Rejection.BELOW_FLOOR: ("line-ns-open", GREY),
    Rejection.OUTLIER: ("x-thin-open", LIMIT),
}


def clock_times(times_us: Integers, time_zone: str) -> Any:
    """Plotly knows no zones, so times are shifted by the first one's offset, which keeps them in order."""
    first = datetime.fromtimestamp(times_us[0] / 1e6, UTC).astimezone(ZoneInfo(time_zone))
    shifted = times_us.astype("datetime64[us]") + np.timedelta64(first.replace(tzinfo=UTC) - first)
    return np.datetime_as_string(shifted, "ms")


def time_axis(time_zone: str) -> dict[str, Any]:
    return {"title": _("Time, %(zone)s") % {"zone": text(time_zone)}, "type": "date"}


def over_time(
    times_us: Integers,
    voltage_v: Phasors,
    current_a: Phasors,
    rejected: Mapping[Rejection, Sequence[int]],
    limit_v: float | None,
    time_zone: str,
) -> Figure:
    made = figure(
        420,
        xaxis=time_axis(time_zone) | {"anchor": "y2"},
        yaxis={"title": _("Bus's voltage, V"), "domain": [0.53, 1], "rangemode": "tozero"},
        yaxis2={"title": _("Feeder's current, A"), "domain": [0, 0.47], "rangemode": "tozero"},
        showlegend=True,
    )
    times = clock_times(times_us, time_zone)
    for axis, name, colour, values in (
        ("y", "|U|", BLUE, np.abs(voltage_v)),
        ("y2", "|I|", INK, np.abs(current_a)),
    ):
        kept = thinned(values)
        mode = "lines+markers" if len(kept) < 100 else "lines"
        line = {"color": colour, "width": 1}
        made.add_scatter(
            x=times[kept], y=values[kept], yaxis=axis, name=name, mode=mode, line=line, marker_size=4
        )
        for cause, (symbol, tint) in _REJECTED.items():
            if len(marked := np.array(rejected.get(cause, ()), dtype=int)):
                marked = marked[thinned(values[marked], 300)]
                made.add_scatter(
                    x=times[marked],
                    y=values[marked],
                    yaxis=axis,
                    mode="markers",
                    marker={"symbol": symbol, "color": tint, "size": 6},
                    name=str(LABELS[cause]),
                    legendgroup=cause.value,
                    showlegend=axis == "y",
                )
    if limit_v:
        line = {"color": LIMIT, "width": 1.5, "dash": "dash"}
        made.add_scatter(x=times[[0, -1]], y=[limit_v] * 2, mode="lines", line=line, name=_("Limit"))
    return made


def marked_states(
    times_us: Integers, voltage_v: Phasors, states: Sequence[tuple[datetime, datetime]] | None, time_zone: str
) -> Figure:
    """Every window is drawn, so that zooming in finds the very one in which the switching fell."""
    made = figure(280, xaxis=time_axis(time_zone), yaxis={"title": _("Bus's voltage, V")})
    made.add_scatter(
        x=clock_times(times_us, time_zone),
        y=np.abs(voltage_v),
        mode="lines",
        line={"color": BLUE, "width": 1},
    )
    if not states:
        return made
    marks_us = np.array([int(moment.timestamp() * 1e6) for state in states for moment in state])
    margin_us = 2 * (marks_us[-1] - marks_us[0])
    # The first window leads, as it fixes the offset of the zone.
    moments_us = np.array([times_us[0], marks_us[0] - margin_us, *marks_us, marks_us[-1] + margin_us])
    _first, left, *marks, right = clock_times(moments_us, time_zone).tolist()
    for name, start, stop in ((_("Before"), *marks[:2]), (_("After"), *marks[2:])):
        label = {"text": name, "textposition": "top center"}
        made.add_vrect(start, stop, fillcolor=GREY, opacity=0.2, line_width=0, label=label)
    return made.update_xaxes(range=[left, right])


def admittance_plane(assessment: Assessment) -> Figure | None:
    evidence = assessment.evidence
    parts = [part.admittance_s for part in evidence.parts]
    titles = _("Re Y, S"), _("Im Y, S")
    return _plane(assessment.admittance_s, parts, evidence.admittance_region_s, titles, "S", assessment.basis)


def source_plane(assessment: Assessment, limit_v: float | None) -> Figure | None:
    evidence = assessment.evidence
    parts = [part.source_current_a for part in evidence.parts]
    titles = _("Re J, A"), _("Im J, A")
    made = _plane(assessment.source_current_a, parts, evidence.source_region_a, titles, "A", assessment.basis)
    if made and limit_v and assessment.admittance_s is not None:
        circle = limit_v * abs(assessment.admittance_s) * np.exp(2j * np.pi * np.linspace(0, 1, 73))
        line = {"color": LIMIT, "width": 1.5, "dash": "dash"}
        made.add_scatter(
            x=circle.real, y=circle.imag, mode="lines", line=line, name=_("Allowed current"), hoverinfo="skip"
        )
    return made


def _plane(
    estimate: complex | None,
    parts: Sequence[complex],
    region: Sequence[complex],
    titles: tuple[str, str],
    unit: str,
    basis: Basis | None,
) -> Figure | None:
    if estimate is None and not parts and not region:
        return None
    given = basis not in (None, Basis.MEASURED)
    axis = {"exponentformat": "SI", "rangemode": "tozero", "zeroline": True}
    made = figure(
        380,
        xaxis=axis | {"title": titles[0]},
        yaxis=axis | {"title": titles[1], "scaleanchor": "x"},
        showlegend=True,
    )
    if region:
        outline = np.array([*region, region[0]])
        made.add_scatter(
            x=outline.real,
            y=outline.imag,
            mode="lines",
            fill="toself",
            fillcolor="rgba(32, 96, 223, 0.15)",
            line={"color": BLUE, "width": 1},
            name=_("Its tolerance") if given else _("What the data allow"),
            hoverinfo="skip",
        )
    if estimate is not None:
        ray = {"color": GREY, "width": 1}
        made.add_scatter(
            x=[0, estimate.real],
            y=[0, estimate.imag],
            mode="lines",
            line=ray,
            showlegend=False,
            hoverinfo="skip",
        )
    for values, name, marker in (
        (parts, _("Parts of the interval"), {"symbol": "circle-open", "size": 9, "color": INK}),
        (
            [] if estimate is None else [estimate],
            str(LABELS[basis]) if given else _("Estimate"),
            {"symbol": "cross", "size": 11, "color": BLUE},
        ),
    ):
        made.add_scatter(
            x=[value.real for value in values],
            y=[value.imag for value in values],
            mode="markers",
            marker=marker,
            name=name,
            hovertext=[lines(name, numbers.polar(value, unit)) for value in values],
            hoverinfo="text",
        )
    return made
