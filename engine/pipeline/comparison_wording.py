"""The other methods' names, rules and caveats, and what they say where they lack an input."""

from __future__ import annotations

from enum import StrEnum

from engine.common import Message, gettext_noop


class Method(StrEnum):
    POWER_RATIO = "power_ratio"
    POWER_DIRECTION = "power_direction"
    ACTUAL_CONTRIBUTION = "actual_contribution"
    VECTOR_SHARE = "vector_share"
    PROJECTION = "projection"
    SWITCHING = "switching"
    EMISSION_LEVEL = "emission_level"
    MAGNITUDES = "magnitudes"
    FINGERPRINT = "fingerprint"

    @property
    def label(self) -> Message:
        return Message(self.value, _METHODS[self][0])

    @property
    def rule(self) -> Message:
        return Message(f"{self.value}_rule", _METHODS[self][1])

    @property
    def caveat(self) -> Message:
        return Message(f"{self.value}_caveat", _METHODS[self][2])


_METHODS = {
    Method.POWER_RATIO: (
        gettext_noop("Power ratio"),
        gettext_noop(
            "A customer is suspect if its distorting load is over 0.3 %% of the least short-circuit power, "
            "or 0.2 %% below 1 kV. The bus's stated short-circuit power stands for the least."
        ),
        gettext_noop(
            "It is blind to resonance. A 100 kVA rectifier on a 6 kV bus with 18.2 kA and 7.2 Mvar of "
            "capacitors scores only 0.05 %%, although they multiply its fifth harmonic about twentyfold."
        ),
    ),
    Method.POWER_DIRECTION: (
        gettext_noop("Power direction"),
        gettext_noop("A connection is a source if this component's active power flows out of it."),
        gettext_noop(
            "The sign depends on everybody's angles, so a neighbour can turn a strong source into a sink. "
            "Nor does it ask how much: a source far within its limit is named too."
        ),
    ),
    Method.ACTUAL_CONTRIBUTION: (
        gettext_noop("Actual contribution (RD 153-34.0-15.502)"),
        gettext_noop(
            "The power direction picks the sources. The voltage over their summed current is taken for the "
            "impedance, and each source's current times that is held against the allowed contribution."
        ),
        gettext_noop(
            "It inherits the faults of the power direction. A customer whose other loads absorb more than "
            "its converter delivers counts as no source at all."
        ),
    ),
    Method.VECTOR_SHARE: (
        gettext_noop("Vector share"),
        gettext_noop(
            "Each source current over the whole bus's admittance, J ÷ ΣY, is its share of the voltage. The "
            "shares add up to the voltage as vectors, and each is held against the allowed contribution."
        ),
        gettext_noop(
            "A share changes with the neighbours: when one switches a capacitor, it can grow many times "
            "although the customer changed nothing."
        ),
    ),
    Method.PROJECTION: (
        gettext_noop("Projection"),
        gettext_noop(
            "The part of the vector share that points along the bus's voltage is held against the allowed "
            "contribution. The same is shown for the feeder's current."
        ),
        gettext_noop(
            "It is zero for the only connection that exceeds its limit whenever the background leaves that "
            "connection's share at right angles to the voltage."
        ),
    ),
    Method.SWITCHING: (
        gettext_noop("Switching"),
        gettext_noop(
            "The voltage with the customer on, less the voltage with it off, is held against the allowed "
            "contribution. Nothing was switched here: the voltage without the customer is predicted."
        ),
        gettext_noop(
            "A passive load can raise the voltage too: a capacitor that emits nothing amplifies the "
            "network's own distortion."
        ),
    ),
    Method.EMISSION_LEVEL: (
        gettext_noop("Emission level (IEC 61000-3-6)"),
        gettext_noop(
            "The feeder's current over the network's admittance, |I ÷ Ys|, counts in the windows where the "
            "voltage exceeds the background. Its RMS is held against the allowed contribution."
        ),
        gettext_noop(
            "It needs the network's admittance. The one that the short-circuit power suggests can be wrong "
            "many times over where there are capacitors or cables."
        ),
    ),
    Method.MAGNITUDES: (
        gettext_noop("Magnitudes alone"),
        gettext_noop(
            "Without angles, |I| times the impedance from the short-circuit power is held against the "
            "allowed contribution. A voltage that rises with the current supports the suspicion."
        ),
        gettext_noop(
            "It only screens. A passive load's current follows the voltage as closely as the voltage follows "
            "a source's current."
        ),
    ),
    Method.FINGERPRINT: (
        gettext_noop("Fingerprint"),
        gettext_noop(
            "In a model of the network, a current is injected at each node in turn and the ratio of two "
            "probe voltages is kept. The node whose ratio is nearest the measured one is named."
        ),
        gettext_noop("It holds for one source only. With two, it can name a clean node between them."),
    ),
}

_NOTES = {
    "customers_only": gettext_noop("This method judges customers, not the supply."),
    "harmonics_only": gettext_noop("This rule is for harmonics, not for unbalance."),
    "withheld": gettext_noop(
        "It needs a current that can be relied on. Our verdict says why this one is not."
    ),
    "no_windows": gettext_noop("It needs windows that pass screening, and none does."),
    "no_angles": gettext_noop("It needs angles, which this record lacks."),
    "below_floor": gettext_noop(
        "It needs angles, and the voltage or the current is too small for the instrument to resolve them."
    ),
    "no_short_circuit_power": gettext_noop("It needs the bus's short-circuit power."),
    "no_zero_sequence_impedance": gettext_noop(
        "It needs the zero-sequence impedance, which the short-circuit power does not give."
    ),
    "not_whole_bus": gettext_noop(
        "It needs usable currents of all the bus's connections, the supply included."
    ),
    "no_equivalent": gettext_noop(
        "It needs one admittance of this connection for the whole interval, which the record does not give."
    ),
    "no_network_admittance": gettext_noop(
        "It needs the admittance of the rest of the bus, which neither the record nor the short-circuit "
        "power gives."
    ),
    "no_probes": gettext_noop(
        "It needs voltages at two places and a model of the network. One bus's record has neither."
    ),
    "power_measured": gettext_noop("The whole measured apparent power is taken for distorting load."),
    "power_typed": gettext_noop("The distorting load is as typed."),
    "network_identified": gettext_noop("The network's admittance was identified from this record."),
    "network_neighbours": gettext_noop("The network's admittance is the sum of the other connections'."),
    "network_short_circuit": gettext_noop(
        "The network's admittance is only that of the short-circuit power."
    ),
    "no_pair": gettext_noop("It finds no pair of windows that differ enough."),
    "not_passive": gettext_noop(
        "Its admittance has a negative real part, which no load has. It may be the network's, reversed."
    ),
}


def note(code: str) -> Message:
    return Message(code, _NOTES[code])
