"""An error study's charts: verdicts and errors along one sweep."""

import math
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from plotly.graph_objects import Bar, Figure, Scatter

from engine.attribution import PUBLISHED
from engine.simulation import ENOUGH_PCT, OURS, Point, Score, StudyResult
from frontend import numbers
from frontend.figures.style import INK, LIMIT, figure, lines, text

QUANTITIES = ("admittance", "source_current", "autonomous_voltage")
# Without noise an error is mere rounding, and would stretch the axis over a dozen empty decades.
LEAST_ERROR_PCT = 0.001
_LOOKS = {
    OURS: (INK, "circle", "solid"),
    "consecutive_pairs": ("#7b8798", "x-thin-open", "dot"),
    "block_averages": ("#8c564b", "square-open", "dash"),
    "trimmed_pairs": ("#b0419e", "triangle-down-open", "dashdot"),
    "skipping": ("#d98c00", "triangle-up-open", "longdash"),
    "moving_average": ("#00876c", "circle-open", "dashdot"),
    "piecewise_linear": ("#1295b8", "cross-thin-open", "dot"),
    "savitzky_golay": ("#5b3fd1", "star-open", "longdashdot"),
    "combined": ("#2060df", "diamond", "dash"),
}


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    field: str
    points: tuple[Point, ...]

    @property
    def values(self) -> list[float]:
        return [getattr(point, self.field) for point in self.points]

    @property
    def height(self) -> int:
        """On a phone, the legend takes a row for each estimator."""
        return 270 + 20 * len(self.points[0].scores)

    def label(self, point: Point) -> str:
        value = getattr(point, self.field)
        if self.name != "duration":
            return numbers.exact(value, "%")
        return numbers.exact(value, _("s")) if value % 60 else numbers.exact(value / 60, _("min"))

    def axis(self) -> dict[str, Any]:
        """Noise starts at zero, which a logarithmic axis lacks. Crowded labels are dropped."""
        linear = self.name == "noise"
        places = [value if linear else math.log(value) for value in self.values]
        labelled = [0]
        for index, place in enumerate(places):
            if place - places[labelled[-1]] > 0.08 * (places[-1] - places[0]):
                labelled.append(index)
        return {
            "title": self.title,
            "type": "linear" if linear else "log",
            "tickvals": [self.values[index] for index in labelled],
            "ticktext": [self.label(self.points[index]) for index in labelled],
            "tickangle": -45,
        }


def sweep(result: StudyResult, name: str) -> Sweep:
    if name == "noise":
        return Sweep(name, _("Noise"), "noise_pct", result.by_noise)
    if name == "fluctuation":
        return Sweep(name, _("Fluctuation"), "fluctuation_pct", result.by_fluctuation)
    return Sweep("duration", _("Duration"), "duration_s", result.by_duration)


def rows(point: Point) -> list[tuple[str, Score]]:
    return [(_title(score.estimator), score) for score in point.scores]


def our_verdicts(along: Sweep) -> Figure:
    made = figure(
        along.height,
        barmode="stack",
        legend={"traceorder": "normal"},
        xaxis={"title": along.title, "type": "category"},
        yaxis={"title": _("Share of records, %"), "range": [0, 101]},
    )
    for field, name, colour, pattern in (
        ("right_pct", _("Right"), "#4f9f79", ""),
        ("undetermined_pct", _("Undetermined"), "#f6e3b0", "."),
        ("wrong_pct", _("Wrong"), LIMIT, "x"),
    ):
        shares = [getattr(point.scores[0], field) for point in along.points]
        made.add_trace(
            Bar(
                x=[along.label(point) for point in along.points],
                y=shares,
                name=text(name),
                marker={
                    "color": colour,
                    "pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.08},
                },
                hovertext=[lines(name, numbers.percent(share)) for share in shares],
                hoverinfo="text",
            )
        )
    return made.add_hline(ENOUGH_PCT, line={"color": INK, "dash": "dash", "width": 1.5})


def wrong_verdicts(along: Sweep) -> Figure:
    made = figure(along.height, xaxis=along.axis(), showlegend=True)
    worst_pct = max(score.wrong_pct for point in along.points for score in point.scores)
    top_pct = max(10.0, 1.08 * worst_pct)
    made.update_yaxes(title=_("Wrong verdicts, %"), range=[-0.04 * top_pct, top_pct])
    for scores in zip(*(point.scores for point in along.points), strict=True):
        shares: list[float | None] = [score.wrong_pct for score in scores]
        made.add_trace(_line(along, scores[0].estimator, shares, [numbers.percent(each) for each in shares]))
    return made


def errors(along: Sweep, quantity: str, statistic: str) -> Figure:
    title = _("Median error, %") if statistic == "median" else _("90th percentile of the error, %")
    made, drawn = figure(along.height + 40, xaxis=along.axis(), showlegend=True), []
    for scores in zip(*(point.scores for point in along.points), strict=True):
        spreads = [getattr(score, quantity) for score in scores]
        exact = [getattr(each, f"{statistic}_pct", math.nan) for each in spreads]
        values = [max(each, LEAST_ERROR_PCT) if math.isfinite(each) else None for each in exact]
        made.add_trace(_line(along, scores[0].estimator, values, [numbers.percent(each) for each in exact]))
        drawn += [math.log10(each) for each in values if each]
    low, high = math.floor(min(drawn, default=0)), math.floor(max(drawn, default=1)) + 1
    return made.update_yaxes(title=title, type="log", dtick=1, range=[low - 0.1, high + 0.1])


def _title(estimator: str) -> str:
    return _("PQ Ledger") if estimator == OURS else PUBLISHED[estimator].title.translated(_)


def _line(along: Sweep, estimator: str, values: list[float | None], shown: list[str]) -> Scatter:
    (colour, symbol, dash), name, ours = _LOOKS[estimator], _title(estimator), estimator == OURS
    return Scatter(
        x=along.values,
        y=values,
        name=text(name),
        mode="lines+markers",
        zorder=int(ours),
        line={"color": colour, "dash": dash, "width": 3 if ours else 1.5},
        marker={"symbol": symbol, "size": 8, "line": {"color": colour, "width": 1.3}},
        hovertext=[lines(name, along.label(at), each) for at, each in zip(along.points, shown, strict=True)],
        hoverinfo="text",
    )
