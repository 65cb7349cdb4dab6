"""Figures of what other methods and the published estimators make of a record."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from django.utils.translation import gettext as _
from plotly.graph_objects import Figure

from engine.attribution import PUBLISHED, Assessment
from engine.common import Message
from engine.pipeline import Comparison, Method, Opinion, Participant, PublishedResult
from frontend import numbers
from frontend.figures.style import BLUE, GREY, INK, LIMIT, figure, lines, text

MOST_POINTS = 1000
_COLOURS = ("#d98c00", "#00876c", "#5b3fd1", "#b03a7a", "#0d8bb0", "#7a5c2e", GREY, INK)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "hexagon", "bowtie")
_DASHED = {"color": LIMIT, "width": 1.5, "dash": "dash"}


def vector_shares(comparison: Comparison) -> Figure | None:
    """From the origin, with the bus's voltage along the real axis, so that a real part is the projection."""
    shares = [
        (who, share_v)
        for who, each in zip(comparison.participants, comparison.opinions[Method.VECTOR_SHARE], strict=True)
        if (share_v := each.figures.get("share_phasor_v")) is not None
    ]
    if not shares:
        return None
    made = _plane(_("Along the bus's voltage, V"), _("Across it, V"))
    voltage_v = float(np.sqrt(np.mean(np.abs(shares[0][0].voltage_v) ** 2)))
    _arrow(made, _("The bus's voltage"), complex(voltage_v), INK)
    for (who, share_v), colour in zip(shares, cycle(_COLOURS)):
        _arrow(made, _translated(who.title), complex(share_v), colour)
    if comparison.allowed_v:
        circle = comparison.allowed_v * np.exp(2j * np.pi * np.linspace(0, 1, 73))
        name = _("Allowed contribution")
        made.add_scatter(
            x=circle.real, y=circle.imag, mode="lines", line=_DASHED, name=name, hoverinfo="skip"
        )
    return made


def magnitudes(who: Participant, opinion: Opinion) -> Figure:
    voltage_v, current_a = np.abs(who.voltage_v), np.abs(who.current_a)
    made = figure(
        380,
        xaxis={"title": _("Feeder's current, A"), "rangemode": "tozero"},
        yaxis={"title": _("Bus's voltage, V"), "rangemode": "tozero"},
        showlegend=True,
    )
    step = -(-len(voltage_v) // MOST_POINTS)
    made.add_scatter(
        x=current_a[::step],
        y=voltage_v[::step],
        mode="markers",
        marker={"size": 4, "color": BLUE, "opacity": 0.45},
        name=text(_translated(who.title)),
    )
    if drop_v := opinion.figures["drop_v"]:
        ends_a = np.array([0, current_a.max()])
        ends_v = ends_a * drop_v / np.sqrt(np.mean(current_a**2))
        made.add_scatter(x=ends_a, y=ends_v, mode="lines", line={"color": INK, "width": 1}, name="|I|·|Zs|")
    return made


def admittances(ours: Assessment, results: Sequence[PublishedResult]) -> Figure | None:
    values = {each.estimator: each.admittance_s for each in results}
    return _estimates(_plane(_("Re Y, S"), _("Im Y, S")), ours.admittance_s, values, "S")


def source_currents(ours: Assessment, results: Sequence[PublishedResult]) -> Figure | None:
    values = {each.estimator: each.source_current_a for each in results}
    return _estimates(_plane(_("Re J, A"), _("Im J, A")), ours.source_current_a, values, "A")


def _estimates(
    made: Figure, ours: complex | None, values: dict[str, complex | None], unit: str
) -> Figure | None:
    if all(value is None for value in values.values()):
        return None
    points = [(_("Ours"), ours, {"symbol": "cross", "size": 12, "color": BLUE})] + [
        (_translated(each.title), values.get(name), {"symbol": f"{symbol}-open", "size": 10, "color": colour})
        for (name, each), symbol, colour in zip(PUBLISHED.items(), cycle(_SYMBOLS), cycle(_COLOURS))
    ]
    for name, value, marker in points:
        if value is not None:
            made.add_scatter(
                x=[value.real],
                y=[value.imag],
                mode="markers",
                marker=marker | {"line": {"width": 0 if marker["symbol"] == "cross" else 1.5}},
                name=text(name),
                hovertext=lines(name, numbers.polar(value, unit)),
                hoverinfo="text",
            )
    return made


def _plane(real_title: str, imaginary_title: str) -> Figure:
    axis = {"exponentformat": "SI", "rangemode": "tozero", "zeroline": True}
    return figure(
        420,
        xaxis=axis | {"title": real_title},
        yaxis=axis | {"title": imaginary_title, "scaleanchor": "x"},
        showlegend=True,
    )


def _arrow(made: Figure, name: str, value_v: complex, colour: str) -> None:
    made.add_scatter(
        x=[0, value_v.real],
        y=[0, value_v.imag],
        mode="lines+markers",
        line={"color": colour, "width": 2},
        marker={"symbol": "arrow", "angleref": "previous", "size": [0, 12], "opacity": 1},
        name=text(name),
        hovertext=lines(name, numbers.polar(value_v, "V")),
        hoverinfo="text",
    )


def _translated(title: str) -> str:
    return title.translated(_) if isinstance(title, Message) else title
