"""Whether the recording can be metered at all, whatever its map."""

from __future__ import annotations

from collections.abc import Iterator

from engine.common import Message, gettext_noop
from engine.formats import RecordKind
from engine.wiring.findings import Finding, Severity
from engine.wiring.surveys import Survey

_RECORD_LONGER = Message(
    "record_longer",
    gettext_noop("Record at least 10 minutes of voltages and currents, best at 128 samples a cycle or more."),
)


def check_record(survey: Survey) -> Iterator[Finding]:
    remedy = _RECORD_LONGER
    if survey.kind is not RecordKind.WAVEFORM:
        return
    if survey.stray_frequency_hz:
        template = gettext_noop(
            "By the sample rate that the file declares, the voltage runs at about %(found_hz).0f Hz, "
            "which is neither 50 nor 60 Hz."
        )
        cause = Message("not_mains_frequency", template, found_hz=survey.stray_frequency_hz)
        template = gettext_noop(
            "The declared sample rate may be wrong: compare it with the instrument's setting, and correct "
            "the file. If it is right, record at a bus that runs at the mains frequency."
        )
        remedy = Message("check_sample_rate", template)
    elif survey.too_slow:
        cause = Message("sampled_too_slowly", gettext_noop("The recording has fewer than 8 samples a cycle."))
        template = gettext_noop(
            "Record waveforms at a higher rate: 128 samples a cycle give every order up to 50."
        )
        remedy = Message("sample_faster", template)
    elif survey.too_short or not survey.moments_s:
        template = gettext_noop(
            "The record holds no complete window: that takes 10 cycles at 50 Hz or 12 at 60 Hz, "
            "sampled without a gap."
        )
        cause = Message("no_window", template)
    else:
        return
    yield Finding(Severity.ERROR, cause, remedy, of_record=True)
