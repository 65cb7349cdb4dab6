"""One span of any recording as windows."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from engine.common import BusSpec, InputError, Message, Problem, gettext_noop
from engine.formats import ChannelMap, Recording, RecordKind
from engine.metering.connections import connect
from engine.metering.signals import Slice, to_us
from engine.metering.tables import meter_table
from engine.metering.waveforms import meter_waveforms
from engine.metering.windows import Windows


def meter(
    recording: Recording, channel_map: ChannelMap, bus: BusSpec, start: datetime, stop: datetime
) -> Windows:
    """The windows that begin from `start` to before `stop`, which are aware of their zone.

    Only that part of the recording is read. A waveform's windows start afresh at `start`, and the last may
    run past `stop`. Where none fits, the result is empty.
    """
    if recording.kind is RecordKind.TREND:
        raise InputError(_no_angles(recording.name))
    connection = connect(channel_map, bus)
    wanted = Slice(to_us(recording.start_utc(bus.time_zone)), to_us(start), to_us(stop))
    # Missing and absurd values are expected in files, and come out as NaN.
    with np.errstate(invalid="ignore", over="ignore"):
        if recording.kind is RecordKind.PHASORS:
            return meter_table(recording, connection, wanted)
        if channel_map.frequency_hz not in (50, 60):
            raise InputError(_unknown_mains())
        return meter_waveforms(recording, channel_map, connection, wanted)


def _no_angles(file: str) -> Problem:
    return Problem(
        Message(
            "no_angles",
            gettext_noop(
                "This file holds magnitudes without angles, and angles are needed to find a source."
            ),
        ),
        Message(
            "record_angles",
            gettext_noop(
                "Record 10 minutes or more of voltage and current waveforms, "
                "or of harmonic magnitudes and angles every 0.2 seconds."
            ),
        ),
        file,
    )


def _unknown_mains() -> Problem:
    return Problem(
        Message("unknown_mains_frequency", gettext_noop("Only 50 Hz and 60 Hz networks can be metered.")),
        Message("correct_frequency", gettext_noop("Correct the frequency in the channel map.")),
    )
