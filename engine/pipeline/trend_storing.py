"""An analysis's trend on disk: its 10-minute series as Parquet, with their description in the same file."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import polars as pl

from engine.common import Message, from_stored, to_stored
from engine.metering import Steps, TrendLevels
from engine.pipeline.storing import replacing

FORMAT_VERSION = 1
_LEVELS, _UNBALANCE = "trend.parquet", "trend-unbalance.parquet"
_PLAIN = (
    "start_us",
    "first_us",
    "covered_s",
    "period_s",
    "flagged",
    "fundamental_v",
    "frequency_hz",
    "thd_pct",
)


def save_trend(trend: TrendLevels, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    columns = {name: getattr(trend, name) for name in _PLAIN}
    columns |= {f"level_{key}": values for key, values in trend.levels_pct.items()}
    columns |= {f"voltage_{key}": values for key, values in trend.voltages_v.items()}
    # Feeders go by number, as polars reads some names as patterns.
    for number, currents_a in enumerate(trend.currents_a.values()):
        columns |= {f"current{number}_{key}": values for key, values in currents_a.items()}
    described = {
        "version": FORMAT_VERSION,
        "feeders": list(trend.currents_a),
        "notes": to_stored(trend.notes),
    }
    with replacing(folder / _UNBALANCE) as path:
        pl.DataFrame(vars(trend.unbalance_pct)).write_parquet(path)
    with replacing(folder / _LEVELS) as path:
        pl.DataFrame(columns).write_parquet(path, metadata={"pqledger": json.dumps(described)})


def load_trend(folder: Path) -> TrendLevels | None:
    """None for an analysis without a trend."""
    if not (folder / _LEVELS).exists():
        return None
    with (folder / _LEVELS).open("rb") as file:
        described = json.loads(pl.read_parquet_metadata(file)["pqledger"])
    columns, steps = (
        {each.name: each.to_numpy() for each in pl.read_parquet(folder / name, glob=False)}
        for name in (_LEVELS, _UNBALANCE)
    )

    def named(prefix: str) -> dict[str, np.ndarray]:
        return {name.removeprefix(prefix): each for name, each in columns.items() if name.startswith(prefix)}

    return TrendLevels(
        **{name: columns[name] for name in _PLAIN},
        levels_pct=named("level_"),
        voltages_v=named("voltage_"),
        currents_a={name: named(f"current{number}_") for number, name in enumerate(described["feeders"])},
        unbalance_pct=Steps(**steps),
        notes=tuple(from_stored(Message, each) for each in described["notes"]),
    )
