"""A summary in plain sentences, the most important first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from engine.attribution import Verdict
from engine.common import Component, Message, gettext_noop
from engine.pipeline.results import Party, Role, connection_title
from engine.pipeline.summary import BusSummary, ConnectionSummary, Summary
from engine.wiring import NO_ANGLES, RECORD_ANGLES, spans

THD = Message("thd", gettext_noop("THD"))

_OPERATORS_PART = {
    Party.RESONANCE: gettext_noop(
        "On %(components)s the bus is over its limit although every connection is within its own: "
        "their admittances cancel, and that resonance is the network operator's matter."
    ),
    Party.NETWORK: gettext_noop(
        "On %(components)s no metered customer is at fault: the excess comes from the supply, "
        "from an unmetered feeder or from a resonance."
    ),
}


def answer(summary: Summary, *, whole_bus: bool = True) -> list[Message]:
    """The first sentence stands alone as the answer; the others complete it.

    Without `whole_bus`, the summary holds only some of the feeders, and nothing is said of the others.
    """
    customers = [each for each in summary.connections if each.role is Role.CUSTOMER]
    accused = [_exceeds(each) for each in summary.connections if _with(each, Verdict.EXCEEDS)]
    decided = accused or any(_with(each, Verdict.WITHIN) for each in summary.connections)
    if summary.bus.trend_period_s and not decided:
        assessed = [each for each in customers or summary.connections if each.cells]
        why = _nothing_decided(assessed, summary.bus, whole_bus) if assessed else [NO_ANGLES]
        return [*bus_answer(summary.bus), *why, RECORD_ANGLES]
    if not summary.connections:
        text = gettext_noop("Cannot tell who distorts the voltage, because no feeder's current was recorded.")
        return [Message("no_currents", text), *bus_answer(summary.bus)]
    if not decided:
        return [
            *_nothing_decided(customers or summary.connections, summary.bus, whole_bus),
            *bus_answer(summary.bus),
        ]
    others = [_not_exceeding(each) for each in customers if not _with(each, Verdict.EXCEEDS)]
    if whole_bus and not accused and len(others) != 1:
        accused = [Message("nobody_exceeds", gettext_noop("No feeder was found to exceed its limit."))]
    return [*_with_headline(accused), *others, *bus_answer(summary.bus)]


def _with_headline(accused: list[Message]) -> list[Message]:
    """The first sentence must not single out one of several that exceed."""
    if len(accused) == 2:
        return [Message("two_exceed", gettext_noop("%(one)s %(other)s"), one=accused[0], other=accused[1])]
    if len(accused) > 2:
        names = ", ".join(str(each.values["name"]) for each in accused if "name" in each.values)
        text = gettext_noop("Several feeders exceed their limits: %(names)s.")
        return [Message("several_exceed", text, names=names), *accused]
    return accused


def bus_answer(bus: BusSummary) -> Iterator[Message]:
    """What the bus's totals say. These sentences name no customer."""
    over = [key for key, level in bus.levels.items() if level.intervals_over]
    if not bus.judged:
        text = gettext_noop(
            "A dip, swell or interruption touches every interval, so the bus's levels describe a disturbance "
            "and are not judged against its limits."
        )
        yield Message("all_flagged", text)
    elif bus.trend_period_s:
        yield from _trend_answer(bus)
        yield from _operators_part(bus, over)
    elif over:
        text = gettext_noop("During the record, the bus's voltage goes over its limit on %(components)s.")
        yield Message("bus_over", text, components=listed(over))
        yield from _operators_part(bus, over)
    elif any(level.tally.passes is not None for level in bus.levels.values()):
        text = gettext_noop(
            "During the record, the bus's voltage is within its limits on every component measured."
        )
        yield Message("bus_within", text)


def _operators_part(bus: BusSummary, over: Sequence[str]) -> Iterator[Message]:
    for party, text in _OPERATORS_PART.items():
        if keys := [key for key in over if set(bus.levels[key].responsible) == {party}]:
            yield Message(party, text, components=listed(keys))


def _trend_answer(bus: BusSummary) -> Iterator[Message]:
    """A trend is long enough for single intervals over a limit to be no failure."""
    failing = [key for key, level in bus.indices.items() if level.tally.passes is False]
    passing = [key for key, level in bus.indices.items() if level.tally.passes]
    if failing:
        text = gettext_noop("The bus's voltage is over its limits on %(components)s.")
        yield Message("trend_over", text, components=listed(failing, in_spans=True))
    if passing:
        text = gettext_noop("The bus's voltage is within its limits on %(components)s.")
        if failing:
            text = gettext_noop("It is within them on %(components)s.")
        yield Message("trend_within", text, components=listed(passing, in_spans=True))
    if brief := [key for key in passing if bus.indices[key].intervals_over]:
        text = gettext_noop(
            "On %(components)s it goes over the normal limit, but in no more than the 5 %% of intervals "
            "that are allowed."
        )
        yield Message("briefly_over", text, components=listed(brief, in_spans=True))
    if bus.flagged_intervals and (failing or passing):
        text = gettext_noop("Flagged intervals are not judged: %(flagged)d of %(all)d.")
        yield Message("some_flagged", text, flagged=bus.flagged_intervals, all=bus.intervals)
    if not bus.indices:
        text = gettext_noop(
            "The record shows the voltage's level, but no averages of its harmonics or its unbalance, so "
            "there is nothing to hold against the limits."
        )
        yield Message("nothing_to_judge", text)
    elif not failing and not passing:
        yield Message("no_limits", gettext_noop("The limit set has no limit for anything that was recorded."))


def listed(keys: Iterable[str], *, in_spans: bool = False) -> Message:
    """ "negative-sequence unbalance and orders 5, 7 and 11", or `in_spans` "orders 2–14, 16–40"."""
    keys = list(keys)
    found = sorted(Component.from_key(key) for key in keys if key != "thd")
    parts = [each.title for each in found if each.order == 1] + [THD] * ("thd" in keys)
    harmonics = [each for each in found if each.order > 1]
    if len(harmonics) == 1:
        parts.append(harmonics[0].title)
    elif in_spans and any(b.order - a.order == 2 for a, b in zip(harmonics, harmonics[2:], strict=False)):
        text = gettext_noop("orders %(spans)s")
        parts.append(Message("order_spans", text, spans=spans({each.order for each in harmonics})))
    elif harmonics:
        first = ", ".join(str(each.order) for each in harmonics[:-1])
        text = gettext_noop("orders %(first)s and %(last)d")
        parts.append(Message("orders", text, first=first, last=harmonics[-1].order))
    joined = parts.pop()
    while in_spans and len(parts) > 1:
        parts[:2] = [Message("comma", gettext_noop("%(one)s, %(other)s"), one=parts[0], other=parts[1])]
    if in_spans and parts:
        return Message("and_last", gettext_noop("%(one)s and %(other)s"), one=parts[0], other=joined)
    while parts:
        joined = Message("and", gettext_noop("%(one)s and on %(other)s"), one=parts.pop(), other=joined)
    return joined


def _with(connection: ConnectionSummary, verdict: Verdict) -> list[str]:
    return [key for key, cell in connection.cells.items() if cell.verdict is verdict]


def _exceeds(connection: ConnectionSummary) -> Message:
    found = listed(_with(connection, Verdict.EXCEEDS))
    if connection.name:
        text = gettext_noop("%(name)s exceeds its limit on %(components)s.")
        return Message("exceeds", text, name=connection.name, components=found)
    if connection.role is Role.SUPPLY:
        text = gettext_noop("The supply, or an unmetered feeder, exceeds the limit on %(components)s.")
    else:
        text = gettext_noop("The unmetered feeders together exceed the limit on %(components)s.")
    return Message("remainder_exceeds", text, components=found)


def _not_exceeding(connection: ConnectionSummary) -> Message:
    name = connection_title(connection.name, connection.role)
    open_keys = _with(connection, Verdict.UNDETERMINED)
    if not open_keys and connection.cells:
        return Message("within", gettext_noop("%(name)s is within its limits."), name=name)
    if not _with(connection, Verdict.WITHIN):
        return Message("undecided", gettext_noop("The record cannot decide about %(name)s."), name=name)
    text = gettext_noop(
        "%(name)s is within its limits wherever the record can tell; it cannot on %(components)s."
    )
    return Message("partly_within", text, name=name, components=listed(open_keys))


def _nothing_decided(
    connections: Sequence[ConnectionSummary], bus: BusSummary, whole_bus: bool
) -> list[Message]:
    cells = [(key, cell) for connection in connections for key, cell in connection.cells.items()]
    if undecided := [(key, cell) for key, cell in cells if cell.verdict is Verdict.UNDETERMINED]:
        # The reason that matters most is that of the component of which the bus has most.
        _, cell = max(
            undecided, key=lambda pair: bus.levels[pair[0]].tally.highest_pct if pair[0] in bus.levels else 0
        )
        return [Message("cannot_tell", gettext_noop("Cannot tell who distorts the voltage.")), cell.reason]
    if any(cell.verdict for _, cell in cells):
        if not whole_bus:
            return [_not_exceeding(each) for each in connections]
        text = gettext_noop("No metered feeder carries enough distortion current to matter.")
        return [Message("all_negligible", text)]
    return [Message("no_limits", gettext_noop("The limit set has no limit for anything that was recorded."))]
