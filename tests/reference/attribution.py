"""Calculations for attribution.json."""

from engine.attribution import Norton, benefit, influence, joint_influence, two_states
from tests.reference.runner import calculation, phasors


@calculation("attribution", "Two states")
def bus_in_two_states(voltage_v, currents_a, limit_v=None):
    connections = [two_states(phasors(voltage_v), states) for states in phasors(currents_a)]
    voltages_v = [each.autonomous_voltage_v for each in connections]
    outputs = {
        "admittance_s": [each.admittance_s for each in connections],
        "source_current_a": [each.source_current_a for each in connections],
        "autonomous_voltage_v": voltages_v,
        "benefit": benefit(connections),
    }
    if limit_v is not None:
        outputs["influence"] = [influence(each, limit_v) for each in voltages_v]
        outputs["joint_influence"] = [
            joint_influence(each, outputs["benefit"], limit_v) for each in voltages_v
        ]
    return outputs


@calculation("attribution", "Autonomous voltage and influence")
def one_connection(source_current_a, admittance_s, limit_v=None):
    voltage_v = Norton(phasors(admittance_s), phasors(source_current_a)).autonomous_voltage_v
    outputs = {"autonomous_voltage_v": voltage_v}
    return outputs if limit_v is None else outputs | {"influence": influence(voltage_v, limit_v)}
