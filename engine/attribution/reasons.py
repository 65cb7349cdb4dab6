"""Why a verdict is what it is, in words that an analyst can put before a customer."""

from __future__ import annotations

from engine.attribution.gates import Obstacle
from engine.attribution.identification import LEAST_WINDOWS
from engine.attribution.results import Basis, Verdict
from engine.common import Message, gettext_noop

_FIXED = {
    "no_data": gettext_noop(
        "No window is usable: all are missing or disturbed. Record an interval free of dips, swells and "
        "interruptions."
    ),
    "negligible": gettext_noop(
        "The current is too small for the instrument to resolve, so this connection adds nothing measurable."
    ),
    "voltage_below_floor": gettext_noop(
        "The voltage is too small for the instrument to resolve, so the connection's admittance cannot be "
        "measured. Measure when the bus is more distorted, or declare the admittance."
    ),
    "no_angles": gettext_noop(
        "The record has magnitudes but no angles, so cause and effect cannot be told apart. Record phasors "
        "with their angles, or waveforms."
    ),
    "averaged": gettext_noop(
        "Values averaged over a minute or more hide the fluctuations that show the connection's admittance. "
        "Record a value every 3 seconds or faster, or declare the admittance."
    ),
    "steady": gettext_noop(
        "The rest of the network did not change measurably, so the connection's response to it could not be "
        "seen. Measure at a busier time, switch a capacitor bank or transformer elsewhere on the bus, or "
        "declare the admittance."
    ),
    "own_side_only": gettext_noop(
        "Only this connection appears to have changed, which shows the network's admittance but not its own. "
        "Measure while other loads vary, switch a capacitor bank or transformer elsewhere on the bus, or "
        "declare the admittance."
    ),
    "slow_only": gettext_noop(
        "Voltage and current only rise and fall slowly together, which a load that follows the voltage and a "
        "source that follows its neighbours would both do. Measure at a busier time, or make a switching "
        "test."
    ),
    "one_step": gettext_noop(
        "The only evidence is a single step, which cannot show whether the connection's own sources changed "
        "at the same moment. If the switching log says that they did not, accept it as a switching test."
    ),
    "rotation": gettext_noop(
        "Voltage and current only turn together, as they do when the angle reference drifts. Refer the "
        "angles to the fundamental voltage of the same window, or record waveforms."
    ),
    "coarse": gettext_noop(
        "The values are rounded too coarsely to show how the current follows the voltage. Export more "
        "digits, use a more sensitive range, or record waveforms."
    ),
    "misfit": gettext_noop(
        "The record does not fit two independent sides with fixed admittances. Check the current's polarity "
        "and the short-circuit power, then measure while nothing is switched inside the connection."
    ),
    "admittance_changed": gettext_noop(
        "The connection's admittance changed during the interval, and its states do not settle the verdict. "
        "Measure while nothing is switched inside the connection."
    ),
    "inseparable": gettext_noop(
        "The fluctuations do not separate this connection from the rest of the network well enough. Measure "
        "for longer, switch a capacitor bank or transformer elsewhere on the bus, or declare the admittance."
    ),
    "near_limit": gettext_noop(
        "The voltage that this connection would cause on its own is too close to the limit to say on which "
        "side it lies. Measure for longer, or make a switching test."
    ),
    "known_contradicted": gettext_noop(
        "The measurements contradict the admittance that was given for this connection, and do not settle "
        "the verdict themselves. Check that admittance, or make a new switching test."
    ),
    "known_too_loose": gettext_noop(
        "The admittance that was given for this connection allows both verdicts within its tolerance. "
        "Narrow it with a switching test."
    ),
    "no_limit": gettext_noop("The limit set has no limit for this component, so there is no verdict."),
    "phases_unsettled": gettext_noop(
        "The connection distorts the phases unequally, and the record does not show whether the worst phase "
        "is over the limit. Measure for longer, or make a switching test."
    ),
    "line_to_line": gettext_noop(
        "The connection hangs between two phases. It is within the limit if they share its voltage equally, "
        "but not if one of them bears it all. Assess it together with the loads on the other phases."
    ),
    "exceeds_in_phase": gettext_noop(
        "On its own, this connection would cause more than the permitted voltage in its worst phase."
    ),
    "within_in_phases": gettext_noop(
        "On its own, this connection would cause less than the permitted voltage in every phase."
    ),
    "exceeds_measured": gettext_noop(
        "On its own, this connection would cause more than the permitted voltage, for every admittance that "
        "the measurements allow."
    ),
    "within_measured": gettext_noop(
        "On its own, this connection would cause less than the permitted voltage, for every admittance that "
        "the measurements allow."
    ),
    "exceeds_lent": gettext_noop(
        "On its own, this connection would cause more than the permitted voltage. This rests on its "
        "admittance as measured over a longer span."
    ),
    "within_lent": gettext_noop(
        "On its own, this connection would cause less than the permitted voltage. This rests on its "
        "admittance as measured over a longer span."
    ),
    "exceeds_switching_test": gettext_noop(
        "On its own, this connection would cause more than the permitted voltage. This rests on its "
        "admittance as measured in a switching test."
    ),
    "within_switching_test": gettext_noop(
        "On its own, this connection would cause less than the permitted voltage. This rests on its "
        "admittance as measured in a switching test."
    ),
    "exceeds_declared": gettext_noop(
        "On its own, this connection would cause more than the permitted voltage. This rests on a declared "
        "admittance, not a measured one."
    ),
    "within_declared": gettext_noop(
        "On its own, this connection would cause less than the permitted voltage. This rests on a declared "
        "admittance, not a measured one."
    ),
}
_MESSAGES = {code: Message(code, template) for code, template in _FIXED.items()}


def because(code: str) -> Message:
    return _MESSAGES[code]


def decided(verdict: Verdict, basis: Basis) -> Message:
    return because(f"{verdict}_{basis}")


def hindered(obstacle: Obstacle, windows: int) -> Message:
    if obstacle is not Obstacle.SHORT:
        return because(obstacle.name.lower())
    template = gettext_noop(
        "The record is too short or too broken to show how the connection responds to the network (usable "
        "windows: %(windows)d; needed: at least %(least)d in a row). Record 10 minutes or more "
        "without a break."
    )
    return Message("short_record", template, windows=windows, least=LEAST_WINDOWS)
