"""Take a survey: the only step of mapping that reads a recording's values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.common import Reals
from engine.formats import Channel, Quantity, Recording, RecordKind
from engine.metering import most_windows
from engine.wiring.glimpses import Glimpses
from engine.wiring.grouping import groups
from engine.wiring.measured import healthy_moments, phasors_of
from engine.wiring.surveys import SignalSurvey, Survey
from engine.wiring.table_glimpses import glimpse_table
from engine.wiring.trend_surveys import survey_trend
from engine.wiring.waveform_glimpses import glimpse_waveforms

_QUANTITIES = {"V": Quantity.VOLTAGE, "A": Quantity.CURRENT}
_USUAL_DEVIATION = 0.04  # More than switching a load moves the voltage, and less than a remote fault does.


def survey(recording: Recording) -> Survey:
    """Summarise a few moments spread over the recording. Only a trend is read through."""
    if recording.is_trend:
        return survey_trend(recording)
    is_waveform = recording.kind is RecordKind.WAVEFORM
    seen = glimpse_waveforms(recording) if is_waveform else glimpse_table(recording)
    found = Survey(
        kind=recording.kind,
        frequency_hz=seen.frequency_hz,
        signals=tuple(_signal(channel, seen, row) for row, channel in enumerate(seen.channels)),
        stated_frequency_hz=recording.nominal_frequency_hz or None,
        measured_frequency_hz=seen.measured_frequency_hz,
        moments_s=tuple(round(float(each), 6) for each in seen.moments_s),
        stray_frequency_hz=seen.stray_frequency_hz,
    )
    if is_waveform and recording.samples > 1:
        windows = most_windows(recording, seen.frequency_hz, seen.measured_frequency_hz or seen.frequency_hz)
        found = replace(found, too_slow=windows is None, too_short=windows == 0)
    if not any(signal.phasors for signal in found.signals):
        return found
    moment = _best_moment(found)
    time_s, values = seen.excerpt(moment)
    signals = tuple(
        replace(signal, excerpt=_rounded(row)) if signal.phasors else signal
        for signal, row in zip(found.signals, values, strict=True)
    )
    times = tuple(round(float(each), 7) for each in time_s)
    return replace(found, signals=signals, excerpt_moment=moment, excerpt_time_s=times)


def _signal(channel: Channel, seen: Glimpses, row: int) -> SignalSurvey:
    phasors = seen.phasors[row]
    parts = zip(_rounded(phasors.real), _rounded(phasors.imag), strict=True)
    kept = tuple(None if re is None or im is None else complex(re, im) for re, im in parts)
    orders = seen.orders[row] if seen.orders else {}
    return SignalSurvey(
        name=channel.signal,
        unit=channel.unit,
        quantity=_QUANTITIES.get(channel.si_unit),
        stated_ratio=float(channel.ratio),
        stated_phase=channel.phase,
        circuit=channel.circuit,
        skew_s=float(channel.skew_s),
        rms=_rounded(seen.rms[row : row + 1])[0] or 0.0,
        content=seen.contents[row],
        phasors=kept if np.isfinite(phasors).any() else (),
        orders=tuple(orders) if seen.orders else None,
        orders_without_angle=tuple(order for order, has_angle in orders.items() if not has_angle),
    )


def _rounded(values: Reals) -> tuple[float | None, ...]:
    """Five digits are ample here, and keep the stored survey small."""
    return tuple(float(f"{each:.5g}") if abs(each) < 1e100 else None for each in values.tolist())


def _best_moment(found: Survey) -> int:
    """The first moment at which the voltages are healthy and usual, and the most feeders carry load."""
    sets = [(group.quantity, phasors_of(found, group.assignments)) for group in groups(found)]
    healthy, usual = np.zeros((2, len(found.moments_s)))
    for quantity, phasors in sets:
        if quantity is Quantity.VOLTAGE and (sound := healthy_moments(phasors)).any():
            healthy += sound
            level = np.abs(phasors).mean(axis=0)
            usual += np.abs(level / np.quantile(level[sound], 0.5, method="lower") - 1) < _USUAL_DEVIATION
    candidates = healthy == healthy.max()
    candidates &= usual == usual[candidates].max()
    loaded = np.zeros(len(found.moments_s))
    for quantity, phasors in sets:
        if quantity is Quantity.CURRENT:
            size = np.nan_to_num(np.abs(phasors).max(axis=0))
            loaded += size > 0.3 * size[candidates].max()
    return int(np.argmax(np.where(candidates, loaded, -1)))
