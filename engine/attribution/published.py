"""The published estimators with their settings, from which forms and serializers are made. Never billed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from engine.attribution.norton import Norton
from engine.attribution.published_pairs import (
    block_averages,
    combined,
    consecutive_pairs,
    moving_average,
    piecewise_linear,
    savitzky_golay,
    skipping,
    trimmed_pairs,
)
from engine.common import Message, gettext_noop

__all__ = [
    "PUBLISHED",
    "Parameter",
    "PublishedEstimator",
    "block_averages",
    "combined",
    "consecutive_pairs",
    "moving_average",
    "piecewise_linear",
    "savitzky_golay",
    "skipping",
    "trimmed_pairs",
]


@dataclass(frozen=True)
class Parameter:
    """A keyword of an estimator: a number of the default's type between two bounds, or one of `choices`."""

    name: str
    title: Message
    default: int | float | str
    lowest: int | float | None = None
    highest: int | float | None = None
    choices: Mapping[str, Message] = field(default_factory=dict)
    """Each value with its label."""


@dataclass(frozen=True)
class PublishedEstimator:
    title: Message
    rule: Message
    function: Callable[..., Norton | None]
    """Takes voltage_v and current_a, and the settings by name."""
    settings: tuple[Parameter, ...] = ()


_BLOCK = Parameter("block", Message("setting_block", gettext_noop("Pairs in a block")), 100, 2, 3000)
_TRIM = Parameter(
    "trim_pct", Message("setting_trim", gettext_noop("Pairs dropped at each end, %%")), 10.0, 0.0, 45.0
)
_STEP = Parameter("step_pct", Message("setting_step", gettext_noop("Step, %% of the range")), 10.0, 0.0, 90.0)
_POINTS = Parameter("points", Message("setting_points", gettext_noop("Windows smoothed over")), 201, 3, 2001)
_DEGREE = Parameter("degree", Message("setting_degree", gettext_noop("Degree of the polynomial")), 2, 1, 6)
_KNOTS = Parameter("knots", Message("setting_knots", gettext_noop("Knots kept")), 50, 2, 1000)
_WATCH = Parameter(
    "watch",
    Message("setting_watch", gettext_noop("Steps are those of")),
    "both",
    choices={
        "both": Message("watch_both", gettext_noop("Voltage and current")),
        "voltage": Message("watch_voltage", gettext_noop("Voltage alone")),
    },
)


def _entry(
    function: Callable[..., Norton | None], title: str, rule: str, *settings: Parameter
) -> tuple[str, PublishedEstimator]:
    name = function.__name__
    return name, PublishedEstimator(Message(name, title), Message(f"{name}_rule", rule), function, settings)


_ENTRIES = (
    _entry(
        consecutive_pairs,
        gettext_noop("Consecutive pairs"),
        gettext_noop("Each two adjacent windows give an admittance and a source, and these are averaged."),
    ),
    _entry(
        block_averages,
        gettext_noop("Block averages"),
        gettext_noop("The results of adjacent pairs are averaged in blocks, and the median block is taken."),
        _BLOCK,
    ),
    _entry(
        trimmed_pairs,
        gettext_noop("Trimmed pairs"),
        gettext_noop("Adjacent pairs are averaged, without those of the smallest and the largest steps."),
        _TRIM,
        _WATCH,
    ),
    _entry(
        skipping,
        gettext_noop("Skipping"),
        gettext_noop("A window is paired with the first later one that differs by a set share of the range."),
        _STEP,
        _WATCH,
    ),
    _entry(
        moving_average,
        gettext_noop("Moving average"),
        gettext_noop("Voltage and current are replaced by running means before adjacent windows are paired."),
        _POINTS,
    ),
    _entry(
        piecewise_linear,
        gettext_noop("Piecewise linear"),
        gettext_noop("Windows are paired along a fitted broken line, whose knots are removed one by one."),
        _KNOTS,
    ),
    _entry(
        savitzky_golay,
        gettext_noop("Savitzky–Golay"),
        gettext_noop("Local polynomials smooth voltage and current before adjacent windows are paired."),
        _POINTS,
        _DEGREE,
    ),
    _entry(
        combined,
        gettext_noop("Combined"),
        gettext_noop("Savitzky–Golay smoothing is followed by skipping on both voltage and current."),
        _POINTS,
        _DEGREE,
        _STEP,
    ),
)
PUBLISHED: Mapping[str, PublishedEstimator] = MappingProxyType(dict(_ENTRIES))
