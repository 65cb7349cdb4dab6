"""Check a channel map against the recording and the bus."""

from __future__ import annotations

from engine.common import BusSpec
from engine.formats import ChannelMap, Quantity
from engine.wiring.coverage_checks import check_coverage
from engine.wiring.current_checks import check_currents
from engine.wiring.findings import Finding, Severity
from engine.wiring.map_checks import check_map
from engine.wiring.record_checks import check_record
from engine.wiring.surveys import Survey
from engine.wiring.trend_checks import check_trend
from engine.wiring.voltage_checks import check_voltages


def check(
    survey: Survey, channel_map: ChannelMap, bus: BusSpec, *, accompanied: bool = False
) -> tuple[Finding, ...]:
    """Everything that looks wrong, the gravest first.

    Voltages are judged only in a consistent map, and currents only against sound voltages, so that
    correcting one error can bring the next to light. A trend needs no voltage of its own if it is
    `accompanied` by a recording that has one.
    """
    findings = list(
        check_trend(survey, channel_map, bus, accompanied) if survey.is_trend else check_record(survey)
    )
    # Told together with the record's other faults, or it would be made again and still be useless.
    if (
        any(each.severity is Severity.ERROR for each in findings)
        and not survey.is_trend
        and not any(each.quantity is Quantity.VOLTAGE for each in survey.signals)
    ):
        findings += [each for each in check_map(survey, channel_map, bus) if each.cause.code == "no_voltage"]
    for stage in () if survey.is_trend else (check_map, check_voltages, check_coverage, check_currents):
        if any(finding.severity is Severity.ERROR for finding in findings):
            break
        findings += stage(survey, channel_map, bus)
    return tuple(sorted(findings, key=lambda finding: list(Severity).index(finding.severity)))
