"""Which sets of currents evidently flow somewhere other than at the chosen bus."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from engine.common import Message, gettext_noop
from engine.wiring.grouping import SignalGroup
from engine.wiring.level_checks import fits
from engine.wiring.measured import healthy_moments, line_level_v, phasors_of
from engine.wiring.surveys import Survey

_EDGE, _END = r"(?<![^\W\d_])", r"(?![^\W\d_])"
_SIDES = {
    "high": re.compile(f"{_EDGE}(?:hv|вн){_END}|高压", re.IGNORECASE),
    "middle": re.compile(f"{_EDGE}(?:mv|сн){_END}|中压", re.IGNORECASE),
    "low": re.compile(f"{_EDGE}(?:lv|нн){_END}|低压", re.IGNORECASE),
}
_REMOTE = re.compile(f"{_EDGE}rem(?:ote)?{_END}|对侧", re.IGNORECASE)
_SECTION = re.compile(f"{_EDGE}(?:bus|busbar|bb|sec|section|сш|сек|секция){_END}|母", re.IGNORECASE)
_KILOVOLTS = re.compile(
    r"(?<![\d.,])((?:\d{1,4}(?:[.,]\d{1,3})?/){0,2}\d{1,4}(?:[.,]\d{1,3})?) ?(?:kv|кв)(?![aа])", re.IGNORECASE
)


def elsewhere(
    survey: Survey,
    chosen: SignalGroup,
    voltages: Sequence[SignalGroup],
    currents: Sequence[SignalGroup],
    nominal_kv: float,
) -> tuple[set[str], list[Message]]:
    """The names of the sets to leave out, and the sentences that say why."""
    reasons = [
        (
            "other_level",
            gettext_noop("Left out, because their names point to another voltage level: %(sets)s."),
            _named_for_another_level(survey, chosen, currents, nominal_kv),
        ),
        (
            "other_section",
            gettext_noop("Left out, because their names tie them to another set of voltages: %(sets)s."),
            _named_for_another_section(survey, chosen, voltages, currents),
        ),
        (
            "remote_end",
            gettext_noop("Left out, because their names point to the far end of a line: %(sets)s."),
            [each.name for each in currents if _REMOTE.search(each.name) and not _REMOTE.search(chosen.name)],
        ),
    ]
    named = {name for _, _, names in reasons for name in names}
    template = gettext_noop(
        "Left out, because they mirror another set as a transformer's other side does; check which side "
        "is at this bus: %(sets)s."
    )
    rest = [each for each in currents if each.name not in named]
    reasons.append(("other_winding", template, _other_windings(survey, rest, nominal_kv)))
    left_out: set[str] = set()
    messages = []
    for code, template, names in reasons:
        if fresh := [name for name in names if name not in left_out]:
            messages.append(Message(code, template, sets=", ".join(fresh)))
            left_out.update(fresh)
    return left_out, messages


def _text(group: SignalGroup) -> str:
    return f"{group.name} ; {group.assignments[0].signal}"


def _side(group: SignalGroup) -> str:
    sides = [side for side, pattern in _SIDES.items() if pattern.search(_text(group))]
    return sides[0] if len(sides) == 1 else ""


def _named_for_another_level(
    survey: Survey, chosen: SignalGroup, currents: Sequence[SignalGroup], nominal_kv: float
) -> list[str]:
    sides = {_side(each) for each in currents}
    here = _side(chosen)
    if not here and {"high", "low"} <= sides:
        here = "high" if nominal_kv > 1 else "low"
    levels_kv = (nominal_kv, line_level_v(survey, chosen.assignments) / 1e3)
    found = []
    for group in currents:
        stated = "/".join(_KILOVOLTS.findall(_text(group))).replace(",", ".")
        stated_kv = [float(each) for each in stated.split("/") if each]
        other_voltage = stated_kv and not any(fits(kv, each) for each in stated_kv for kv in levels_kv)
        other_side = here and _side(group) not in ("", here) and len(stated_kv) != 1
        if other_voltage or other_side:
            found.append(group.name)
    return found


def _words(text: str) -> set[str]:
    """A number or single letter joins the word before it, so that "Bus 1" has nothing of "Feeder 1"."""
    text = re.sub(r"(?<=[^\W\d_])[ _-](?=(?:\d+|[^\W\d_]|ii|iii|iv)(?![^\W_]))", "", text.casefold())
    return set(re.findall(r"[^\W_]+", text))


def _named_for_another_section(
    survey: Survey, chosen: SignalGroup, voltages: Sequence[SignalGroup], currents: Sequence[SignalGroup]
) -> list[str]:
    own = _words(chosen.name)
    found = []
    for other in voltages:
        # Several meters on one bus each bring their own copy of its voltages.
        if other is chosen or (_same_voltages(survey, chosen, other) and not _SECTION.search(other.name)):
            continue
        theirs = _words(other.name)
        for group in currents:
            words = _words(_text(group))
            if words & (theirs - own) and not words & (own - theirs):
                found.append(group.name)
    return list(dict.fromkeys(found))


def _same_voltages(survey: Survey, chosen: SignalGroup, other: SignalGroup) -> bool:
    levels_v = [line_level_v(survey, each.assignments) for each in (chosen, other)]
    if abs(levels_v[0] - levels_v[1]) > 0.02 * levels_v[0]:
        return False
    if chosen.assignments[0].phase is not other.assignments[0].phase:
        return True
    first, second = phasors_of(survey, (chosen.assignments[0], other.assignments[0]))
    healthy = healthy_moments(np.stack([first, second]))
    return not healthy.any() or bool(np.median(np.abs(first - second)[healthy]) < 0.03 * levels_v[0])


def _other_windings(survey: Survey, currents: Sequence[SignalGroup], nominal_kv: float) -> list[str]:
    """A star-delta transformer's currents keep one ratio and a 30° shift, however the load moves."""
    turn = np.exp(2j * np.pi / 3 * np.arange(3))
    positives = {
        group.name: np.nan_to_num(turn @ phasors_of(survey, group.assignments))
        for group in currents
        if len(group.assignments) == 3
    }
    found = []
    for high_name, high in positives.items():
        sizes = np.abs(high)
        if not sizes.any() or sizes.std() < 0.1 * sizes.mean():
            continue
        for low_name, low in positives.items():
            ratio = np.vdot(high, low) / np.vdot(high, high)
            follows = np.linalg.norm(low - ratio * high) < 0.02 * np.linalg.norm(low)
            if follows and abs(ratio) > 1.3 and abs(abs(np.angle(ratio**2, deg=True)) - 60) < 6:
                found.append(low_name if nominal_kv > 1 else high_name)
    return list(dict.fromkeys(found))
