"""What a channel map makes of a recording's excerpt."""

import cmath
import math
from datetime import datetime
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from plotly.graph_objects import Figure

from engine.formats import Quantity
from engine.wiring import Preview, Trace
from frontend import numbers
from frontend.figures.evidence import clock_times, time_axis
from frontend.figures.style import GREY, PHASES, figure, lines, text


def waveforms(preview: Preview, feeder: str) -> Figure:
    """The bus's voltages above one feeder's currents."""
    made = figure(
        330,
        xaxis={"title": _("Time, ms"), "anchor": "y2"},
        yaxis={"title": _("Voltage, V"), "domain": [0.53, 1], "exponentformat": "SI"},
        yaxis2={"title": _("Current, A"), "domain": [0, 0.47], "exponentformat": "SI"},
    )
    for trace in _shown(preview, feeder):
        made.add_scatter(
            x=[1000 * time_s for time_s in preview.time_s],
            y=trace.values,
            yaxis="y" if trace.quantity is Quantity.VOLTAGE else "y2",
            mode="lines",
            name=_symbol(trace),
            line=_line(trace),
            hovertext=text(trace.signal),
            hoverinfo="x+y+text",
        )
    return made


def levels(preview: Preview, feeder: str, start: datetime, time_zone: str) -> Figure | None:
    """A trend's voltages above one feeder's currents. None where it has only percentages."""
    traces = [each for each in _shown(preview, feeder) if each.values]
    if not traces:
        return None
    both = len({each.quantity for each in traces}) == 2
    titles = {Quantity.VOLTAGE: _("Voltage, V"), Quantity.CURRENT: _("Current, A")}
    made = figure(
        330,
        xaxis=time_axis(time_zone) | {"anchor": "y2" if both else "y"},
        yaxis={"title": titles[traces[0].quantity], "domain": [0.53 * both, 1], "exponentformat": "SI"},
        yaxis2={"title": titles[Quantity.CURRENT], "domain": [0, 0.47], "exponentformat": "SI"},
    )
    times = clock_times(((start.timestamp() + np.array(preview.time_s)) * 1e6).astype(np.int64), time_zone)
    for trace in traces:
        made.add_scatter(
            x=times,
            y=trace.values,
            yaxis="y" if trace.quantity is traces[0].quantity else "y2",
            mode="lines" if len(times) > 1 else "markers",
            name=_symbol(trace),
            line=_line(trace) | {"width": 1},
            hovertext=text(trace.signal),
            hoverinfo="x+y+text",
        )
    return made


def phasor_diagram(preview: Preview, feeder: str) -> Figure:
    """Voltages fill the circle and currents two thirds of it, each to a scale of its own."""
    made = figure(
        330,
        showlegend=False,
        margin={"l": 30, "r": 30, "t": 28, "b": 28},
        polar={
            "radialaxis": {"range": [0, 1.25], "visible": False},
            "angularaxis": {"dtick": 30, "gridcolor": "#e8ecf2", "linecolor": GREY, "tickfont": {"size": 10}},
        },
    )
    drawn = [(trace, trace.phasor) for trace in _shown(preview, feeder) if trace.phasor]
    for trace, phasor in drawn:
        is_voltage = trace.quantity is Quantity.VOLTAGE
        largest = max(abs(other) for each, other in drawn if each.quantity is trace.quantity)
        length = abs(phasor) / largest * (1 if is_voltage else 0.66)
        angle = math.degrees(cmath.phase(phasor))
        made.add_scatterpolar(
            r=[0, length],
            theta=[angle, angle],
            mode="lines+markers",
            line=_line(trace) | {"width": 2.5},
            marker={"size": [0, 9], "symbol": "circle" if is_voltage else "diamond", "opacity": 1},
            hovertext=lines(trace.signal, numbers.polar(phasor, "V" if is_voltage else "A")),
            hoverinfo="text",
        )
        made.add_scatterpolar(
            r=[length + 0.13], theta=[angle], mode="text", text=[_symbol(trace)], hoverinfo="skip"
        )
    return made


def _shown(preview: Preview, feeder: str) -> list[Trace]:
    traces = [each for each in preview.traces if each.quantity is Quantity.VOLTAGE or each.feeder == feeder]
    return sorted(traces, key=lambda each: (each.quantity is Quantity.CURRENT, each.phase))


def _symbol(trace: Trace) -> str:
    return f"{'U' if trace.quantity is Quantity.VOLTAGE else 'I'}{trace.phase}"


def _line(trace: Trace) -> dict[str, Any]:
    dash = "solid" if trace.quantity is Quantity.VOLTAGE else "3px,2px"
    return {"color": PHASES[trace.phase[0]], "width": 1.6, "dash": dash}
