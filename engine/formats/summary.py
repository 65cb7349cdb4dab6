"""What `pqledger inspect` shows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.common import to_public
from engine.formats.inputs import Reading
from engine.formats.limits import rows_per_batch
from engine.formats.recording import Recording


def describe(reading: Reading, translate: Callable[[str], str] = str) -> dict[str, Any]:
    """Strict JSON. Values are as in the file: no ratio or skew, DC included, missing ones left out."""
    records = [_record(each) for each in reading.recordings]
    return dict(to_public({"records": records, "warnings": reading.warnings}, translate))


def _record(recording: Recording) -> dict[str, Any]:
    every = range(len(recording.channels))
    squares, counts = np.zeros(len(every)), np.zeros(len(every))
    batch = rows_per_batch(len(every))
    with np.errstate(invalid="ignore", over="ignore"):
        for first in range(0, recording.samples, batch):
            values = recording.source.values(first, min(first + batch, recording.samples), every)
            missing = np.isnan(values)
            if missing.any():
                values = np.where(missing, 0, values)
            squares += np.einsum("ij,ij->i", values, values)
            counts += values.shape[1] - np.count_nonzero(missing, axis=1)
        rms = np.sqrt(squares / counts)
    firsts = recording.source.values(0, 1, every)[:, 0]
    return {
        "name": recording.name,
        "kind": recording.kind,
        "start": recording.start,
        "samples": recording.samples,
        "duration_s": recording.duration_s,
        "nominal_frequency_hz": recording.nominal_frequency_hz,
        "rates_hz": list(dict.fromkeys(each.rate_hz for each in recording.stretches)),
        "channels": [
            {"name": channel.name, "unit": channel.unit, "first": firsts[index], "rms": rms[index]}
            for index, channel in enumerate(recording.channels)
        ],
    }
