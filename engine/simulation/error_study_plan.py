"""What an error study simulates, within which bounds, and the two plans to start from."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.attribution import PUBLISHED, Norton, Parameter
from engine.common import InputError, Message, Problem, gettext_noop

WINDOW_S = 0.2
SUPPLY_X_OVER_R = 10.0
POWER_FACTOR = 0.9
DURATIONS_S = (15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0)
NOISES_PCT = (0.0, 0.5, 1.0, 2.0, 5.0)
FLUCTUATIONS_PCT = (5.0, 10.0, 15.0, 20.0)
# With every estimator chosen, this many keep a worker busy for a few minutes.
MOST_WINDOWS = 10_000_000

_USUAL_ESTIMATORS = ("consecutive_pairs", "skipping", "moving_average", "combined")


@dataclass(frozen=True)
class StudyPlan:
    """`PLAN_PARAMETERS` describes the fields. The equivalents' defaults are Fedosov's test circuit."""

    circuit: str = "practical"
    nominal_kv: float = 10.0
    order: int = 5
    limit_pct: float = 4.0

    short_circuit_mva: float = 200.0
    customer_mva: float = 5.0
    autonomous_ratio: float = 2.0
    background_ratio: float = 0.8

    customer_admittance_s: float = 0.01
    customer_admittance_deg: float = -20.0
    customer_source_a: float = 15.0
    customer_source_deg: float = 60.0
    network_admittance_s: float = 0.1
    network_admittance_deg: float = -85.0
    network_source_a: float = 500.0
    network_source_deg: float = 10.0

    moves: str = "both"
    process: str = "first_order"
    network_fluctuation_pct: float = 15.0
    network_time_constant_s: float = 20.0
    customer_fluctuation_pct: float = 10.0
    customer_time_constant_s: float = 2.0

    noise_pct: float = 2.0
    duration_s: float = 600.0
    draws: int = 50
    seed: int = 1
    estimators: Mapping[str, Mapping[str, Any]] = field(
        default_factory=lambda: {name: {} for name in _USUAL_ESTIMATORS}
    )
    """The published ones to compare with ours, each with the settings that differ from its defaults."""

    @property
    def limit_v(self) -> float:
        return self.limit_pct / 100 * self.phase_voltage_v

    @property
    def phase_voltage_v(self) -> float:
        return 1e3 * self.nominal_kv / math.sqrt(3)

    @property
    def windows(self) -> int:
        return round(self.duration_s / WINDOW_S)

    @property
    def load_s(self) -> complex:
        """The customer's admittance at the fundamental."""
        if self.circuit == "practical":
            return cmath.rect(self.customer_mva / self.nominal_kv**2, -math.acos(POWER_FACTOR))
        return self.customer.admittance_s

    @property
    def customer(self) -> Norton:
        if self.circuit == "practical":
            admittance_s = complex(self.load_s.real, self.load_s.imag / self.order)
            return Norton(admittance_s, self.autonomous_ratio * self.limit_v * admittance_s)
        return Norton(
            _phasor(self.customer_admittance_s, self.customer_admittance_deg),
            _phasor(self.customer_source_a, self.customer_source_deg),
        )

    @property
    def network(self) -> Norton:
        if self.circuit == "practical":
            impedance = complex(1, SUPPLY_X_OVER_R * self.order) / abs(complex(1, SUPPLY_X_OVER_R))
            admittance_s = self.short_circuit_mva / self.nominal_kv**2 / impedance
            return Norton(admittance_s, self.background_ratio * self.limit_v * admittance_s)
        return Norton(
            _phasor(self.network_admittance_s, self.network_admittance_deg),
            _phasor(self.network_source_a, self.network_source_deg),
        )

    @property
    def fluctuation_pct(self) -> float:
        """The one that is varied: the network's, unless it stands still."""
        return self.customer_fluctuation_pct if self.moves == "customer" else self.network_fluctuation_pct

    def settings(self, estimator: str) -> dict[str, Any]:
        defaults = {each.name: each.default for each in PUBLISHED[estimator].settings}
        return defaults | dict(self.estimators.get(estimator, {}))

    def variants(self) -> dict[tuple[float, float, float], StudyPlan]:
        """By duration, noise and fluctuation: this plan, and those that differ from it in one of them."""
        plans = [self, *(replace(self, duration_s=each) for each in DURATIONS_S)]
        plans += [replace(self, noise_pct=each) for each in NOISES_PCT]
        plans += [
            replace(self, customer_fluctuation_pct=each)
            if self.moves == "customer"
            else replace(self, network_fluctuation_pct=each)
            for each in FLUCTUATIONS_PCT
        ]
        return {(each.duration_s, each.noise_pct, each.fluctuation_pct): each for each in plans}


def _phasor(size: float, angle_deg: float) -> complex:
    return cmath.rect(size, math.radians(angle_deg))


def _number(name: str, title: str, lowest: float, highest: float) -> Parameter:
    return Parameter(name, Message(name, title), getattr(StudyPlan, name), lowest, highest)


def _choice(name: str, title: str, **labels: str) -> Parameter:
    choices = {value: Message(f"{name}_{value}", label) for value, label in labels.items()}
    return Parameter(name, Message(name, title), getattr(StudyPlan, name), choices=choices)


PLAN_PARAMETERS: Mapping[str, tuple[Parameter, ...]] = {
    "bus": (
        _choice(
            "circuit",
            gettext_noop("Circuit given by"),
            practical=gettext_noop("Powers"),
            equivalents=gettext_noop("Admittances and sources"),
        ),
        _number("nominal_kv", gettext_noop("Nominal voltage, kV"), 0.1, 1200),
        _number("order", gettext_noop("Harmonic order"), 2, 50),
        _number("limit_pct", gettext_noop("Limit, %% of the nominal voltage"), 0.1, 20),
    ),
    "practical": (
        _number("short_circuit_mva", gettext_noop("Short-circuit power, MVA"), 0.1, 100_000),
        _number("customer_mva", gettext_noop("Customer's power, MVA"), 0.001, 5000),
        _number("autonomous_ratio", gettext_noop("Its autonomous voltage ÷ limit"), 0, 100),
        _number("background_ratio", gettext_noop("Background voltage ÷ limit"), 0, 10),
    ),
    "equivalents": (
        _number("customer_admittance_s", gettext_noop("Customer's admittance, S"), 0.0001, 10_000),
        _number("customer_admittance_deg", gettext_noop("Angle of the customer's Y, °"), -90, 90),
        _number("customer_source_a", gettext_noop("Customer's source, A"), 0, 100_000),
        _number("customer_source_deg", gettext_noop("Angle of the customer's J, °"), -360, 360),
        _number("network_admittance_s", gettext_noop("Network's admittance, S"), 0.0001, 10_000),
        _number("network_admittance_deg", gettext_noop("Angle of the network's Y, °"), -90, 90),
        _number("network_source_a", gettext_noop("Network's source, A"), 0, 100_000),
        _number("network_source_deg", gettext_noop("Angle of the network's J, °"), -360, 360),
    ),
    "fluctuation": (
        _choice(
            "moves",
            gettext_noop("What fluctuates"),
            both=gettext_noop("Both, independently"),
            network=gettext_noop("The network alone"),
            customer=gettext_noop("The customer alone"),
        ),
        _choice(
            "process",
            gettext_noop("How it fluctuates"),
            first_order=gettext_noop("First-order process"),
            walk=gettext_noop("Random walk of J"),
            published_walk=gettext_noop("Random walk of J and network's Y"),
        ),
        _number("network_fluctuation_pct", gettext_noop("Network's fluctuation, %%"), 0.01, 100),
        _number("network_time_constant_s", gettext_noop("Network's time constant, s"), 0.1, 3600),
        _number("customer_fluctuation_pct", gettext_noop("Customer's fluctuation, %%"), 0.01, 100),
        _number("customer_time_constant_s", gettext_noop("Customer's time constant, s"), 0.1, 3600),
    ),
    "measurement": (
        _number("noise_pct", gettext_noop("Noise, %%"), 0, 30),
        _number("duration_s", gettext_noop("Duration, s"), 5, 3600),
        _number("draws", gettext_noop("Records at each point"), 10, 200),
        _number("seed", gettext_noop("Seed"), 0, 1_000_000),
    ),
}

PRESETS: Mapping[str, StudyPlan] = {
    "practical": StudyPlan(),
    # Fedosov gives no nominal voltage or limit. These put his customer at 0.79 of the limit.
    "published": StudyPlan(
        circuit="equivalents",
        nominal_kv=220.0,
        limit_pct=1.5,
        moves="network",
        process="published_walk",
        network_fluctuation_pct=10.0,
        noise_pct=5.0,
        duration_s=400.0,
        estimators={name: {} for name in PUBLISHED} | {"combined": {"points": 501, "step_pct": 30.0}},
    ),
}


def check_plan(plan: StudyPlan) -> None:
    """Raise every problem at once, each with its field's name as the column."""
    problems = [
        problem
        for group in PLAN_PARAMETERS.values()
        for parameter in group
        for problem in _out_of_bounds(parameter, getattr(plan, parameter.name), parameter.name)
    ]
    for name in plan.estimators:
        for parameter in PUBLISHED[name].settings:
            problems += _out_of_bounds(parameter, plan.settings(name)[parameter.name], "estimators")
    if problems := problems or list(_conflicts(plan)):
        raise InputError(*problems)


def _out_of_bounds(parameter: Parameter, value: Any, column: str) -> Iterator[Problem]:
    if parameter.choices:
        if value in parameter.choices:
            return
        template = gettext_noop("Choose one of these: %(choices)s.")
        remedy = Message("study_choose", template, choices=", ".join(parameter.choices))
    else:
        assert parameter.lowest is not None
        assert parameter.highest is not None
        if parameter.lowest <= value <= parameter.highest:
            return
        template = gettext_noop("Give a number from %(lowest)s to %(highest)s.")
        remedy = Message("study_between", template, lowest=parameter.lowest, highest=parameter.highest)
    cause = Message(
        "study_bounds", gettext_noop("“%(title)s” cannot take this value."), title=parameter.title
    )
    yield Problem(cause, remedy, column=column)


def _conflicts(plan: StudyPlan) -> Iterator[Problem]:
    customer, network, practical = plan.customer, plan.network, plan.circuit == "practical"
    if not (customer.source_current_a or network.source_current_a):
        yield Problem(
            Message(
                "study_no_source", gettext_noop("Neither side distorts, so there is nothing to measure.")
            ),
            Message("study_no_source_remedy", gettext_noop("Give at least one of them a source.")),
            column="background_ratio" if practical else "network_source_a",
        )
    if abs(customer.admittance_s + network.admittance_s) < 1e-3 * abs(network.admittance_s):
        yield Problem(
            Message("study_resonance", gettext_noop("The admittances cancel, so the voltage has no bound.")),
            Message(
                "study_resonance_remedy", gettext_noop("Give one of them some loss: an angle inside ±90°.")
            ),
            column="network_admittance_deg",
        )
    if practical and plan.customer_mva >= plan.short_circuit_mva:
        yield Problem(
            Message("study_overload", gettext_noop("No bus can feed a load of its short-circuit power.")),
            Message("study_overload_remedy", gettext_noop("Check that both powers are in MVA.")),
            column="customer_mva",
        )
    most = MOST_WINDOWS // sum(each.windows for each in plan.variants().values())
    if plan.draws > most:
        remedy = gettext_noop("Take at most %(most)d records at each point, or a shorter duration.")
        yield Problem(
            Message("study_too_large", gettext_noop("This study would take too long.")),
            Message("study_too_large_remedy", remedy, most=most),
            column="draws",
        )
