"""What the result page shows of a trend: a level over time, and the screening of each feeder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext
from plotly.graph_objects import Figure

from apps.campaigns.models import Analysis
from apps.common.wording import translate
from engine import pipeline
from engine.common import Component
from engine.metering import TrendLevels
from engine.pipeline import BusSummary, ConnectionSummary, Screening, Setup, Summary
from frontend.figures import trends as figures

VOLTAGE = "voltage"


@dataclass(frozen=True)
class Screened:
    """One feeder: the order that is drawn, and all of them for its table."""

    name: str
    figure: Figure | None
    shown: Screening | None
    rows: list[tuple[Component, Screening, float | None]]
    """With the limit in volts."""


def sections(analysis: Analysis, summary: Summary, query: Mapping[str, Any]) -> dict[str, Any]:
    """`summary` holds only the feeders that the user may see, and no other's current is drawn."""
    trend, setup, bus = analysis.trend, analysis.setup, summary.bus
    if trend is None:
        return {}
    keys = [key for key in bus.indices if key == "thd" or key in trend.trend.levels_pct]
    offered = keys + [VOLTAGE] * bool(np.isfinite(trend.trend.fundamental_v).any())
    key = query["component"] if query.get("component") in offered else _worst(keys, bus, setup) or VOLTAGE
    screened = [each for each in summary.connections if each.screening]
    orders = [each for each in keys if any(each in feeder.screening for feeder in screened)]
    order = key if key in orders else _worst(orders, bus, setup)
    return {
        "choices": [(each, _title(each)) for each in offered],
        "chosen": key,
        "over_time": _over_time(analysis, trend.trend, key) if key in offered else None,
        "screened_order": order and Component.from_key(order),
        "screened": [_screened(each, trend.trend, order, setup) for each in screened if order],
    }


def _title(key: str) -> str:
    if key == VOLTAGE:
        return gettext("Voltage level")
    return translate(pipeline.THD if key == "thd" else Component.from_key(key).title)


def _worst(keys: list[str], bus: BusSummary, setup: Setup) -> str | None:
    """A failing one if there is any, and the one that comes closest to its limit or goes furthest over."""

    def rank(key: str) -> tuple[bool, float]:
        tally, limit = bus.indices[key].tally, setup.limits.of(key)
        return tally.passes is False, tally.p95_pct / limit.normal_pct if limit else 0

    return max(keys, key=rank, default=None)


def _over_time(analysis: Analysis, trend: TrendLevels, key: str) -> Figure:
    setup, flagged = analysis.setup, trend.flagged.copy()
    values = {VOLTAGE: trend.fundamental_v, "thd": trend.thd_pct, **trend.levels_pct}[key].copy()
    # Where waveforms or phasors cover an interval too, the chart shows what was judged.
    fields = ["start", "stored_bus__flagged_windows", f"stored_bus__levels__{key}__level_pct"]
    for start, flagged_windows, level_pct in analysis.intervals.with_windows().values_list(*fields):
        if analysis.trend and (place := analysis.trend.positions.get(start)) is not None:
            flagged[place] |= bool(flagged_windows)
            values[place] = values[place] if level_pct is None else level_pct
    series = figures.Series(trend.start_us, trend.period_s, values, flagged, setup.bus.time_zone)
    if key == VOLTAGE:
        return figures.voltage_over_time(series, setup.bus.phase_voltage_v)
    return figures.level_over_time(series, _title(key), setup.limits.of(key))


def _screened(connection: ConnectionSummary, trend: TrendLevels, key: str, setup: Setup) -> Screened:
    shown = connection.screening.get(key)
    rows = [
        (component, connection.screening[component.key], setup.limit_v(component))
        for component in sorted(map(Component.from_key, connection.screening))
    ]
    figure = None
    if shown:
        impedance_ohm = shown.drop_v / shown.current_a if shown.drop_v else None
        pairs = pipeline.paired(trend, connection.name, key)
        figure = figures.scatter(*pairs, setup.limit_v(Component.from_key(key)), impedance_ohm)
    return Screened(connection.name, figure, shown, rows)
