"""What a signal's name and stated phase say about it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from engine.formats import Quantity, si_unit
from engine.wiring.surveys import SignalSurvey

# Letter for letter, so that positions in the folded name are positions in the name.
_FOLD = str.maketrans("abcdefghijklmnopqrstuvwxyzАВСавсІі", "ABCDEFGHIJKLMNOPQRSTUVWXYZABCABCII")
_ALPHABETIC_FOLD = _FOLD | str.maketrans("БбВв", "BBCC")
_COLOURS = str.maketrans("ЖЗКжзк", "ABCABC")  # Yellow, green and red busbars.
_START, _END = r"(?<![A-Z])(?<![А-Яа-я])", r"(?![A-ZА-Яа-я0-9])"
_SEPARATORS = " _-:.,;/()[]#\t"

# In order of trust: "VT" or "I1" may be part of a bay's name where "Ua" follows.
_LABELS = (
    r"L?(?P<first>[ABCЖЗКжзк])(?:[-_]?(?P<second>[ABCЖЗКжзк])|[-_]?[NEG0])?",
    r"L(?P<first>[123])(?:(?:[-_]?L|-)?(?P<second>[123])|[-_]?[NEG])?",
    r"(?P<first>[123])(?:-?(?P<second>[123])|[-_]?[NEG])?",
    r"(?P<first>[RSTY])(?:[-_]?(?P<second>[RSTYB])|[-_]?[NEG])?",
    r"(?P<first>B)[-_]?(?P<second>R)",
    r"(?P<first>[UVW])(?:[-_]?(?P<second>[UVW])|[-_]?N)?",
)
_SYMBOL = r"(?P<symbol>[UVI])[ _.(-]?"
_WITH_SYMBOL = [
    *(re.compile(_START + _SYMBOL + label + _END) for label in _LABELS[:2]),
    # A winding or bay straight after the phase: IAW, Ia2.
    re.compile(
        _START + r"(?P<symbol>[UVI])(?P<first>[ABC])(?P<second>[ABC])?(?=(?:[STUWXYZ]|\d+)" + _END + ")"
    ),
    *(re.compile(_START + _SYMBOL + label + _END) for label in _LABELS[2:]),
]
# Without a symbol, a bare digit is more often a channel's number than a phase.
_ALONE = [re.compile(_START + r"(?<!\d)" + _LABELS[index] + _END) for index in (1, 0, 3)]
_FIELDS = [re.compile(label) for label in _LABELS]
_FILLER = re.compile(
    r"(?<![^\W_])(?:phase|ph|volt(?:age)?s?|currents?|amps?|фаз[аы]?|ф|ток|напряжение)(?![^\W_])|相?电[压流]|相",
    re.IGNORECASE,
)
_PREAMBLE = re.compile(r"^\s*(?:waveform|instantaneous)(?:\s+of)?(?![^\W_])", re.IGNORECASE)
_BARE = re.compile(
    r"(?<![^\W_])(?:(?P<voltage>[UV]|volt(?:age)?|напряжение)|I|current|ток)(?![^\W_])", re.IGNORECASE
)
# In brackets, behind a last comma, or all that follows the phase.
_UNIT = re.compile(r"[(\[] ?(\w+) ?[)\]]|[,/] ?(\w+)$|^[ _]([^\W_]+)$")
_COMPUTED = re.compile(
    r"(?<![^\W\d_])(?:i?diff?|differential|i?bias|restr(?:aint)?|mag|magnitude|ang|angle|seq|thd|calc"
    r"|neutral|residual|диф+|торм|угол)(?![^\W\d_])|差动|差流|制动|零序",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Reading:
    quantity: Quantity
    label: str
    """The phase as spelt, one character or two for a line voltage; empty where none is given."""
    before: str
    after: str
    """What remains of the name on each side of the phase."""
    from_name: bool = True


def read_name(signal: SignalSurvey, alphabetic: bool = False) -> Reading | None:
    """None for what is no phase's voltage or current: neutral, residual and computed signals.

    Cyrillic phases are А, В, С, or if `alphabetic` А, Б, В.
    """
    name, fold = signal.name, _ALPHABETIC_FOLD if alphabetic else _FOLD
    if (signal.quantity is None and signal.unit.strip()) or _COMPUTED.search(name):
        return None
    folded = name.translate(fold)
    matches = [match for pattern in _WITH_SYMBOL for match in reversed(list(pattern.finditer(folded)))]
    for match in matches:
        quantity = Quantity.CURRENT if match["symbol"] == "I" else Quantity.VOLTAGE
        if signal.quantity in (None, quantity):
            return _reading(quantity, name, match)
    field = signal.stated_phase.strip().translate(fold)
    stated = next(filter(None, (pattern.fullmatch(field) for pattern in _FIELDS)), None)
    if signal.quantity and (stated or not field):
        # Units in brackets would read as phases.
        folded = folded[: len(re.sub(r"[(\[]K?[AVB][)\]]\s*$", "", name.translate(_FOLD)))]
        for pattern in _ALONE:
            for match in reversed(list(pattern.finditer(folded))):
                if not stated or _label(match) == _label(stated):
                    return _reading(signal.quantity, name[: len(folded)], match)
        if stated:
            return Reading(signal.quantity, _label(stated), "", "", from_name=False)
    for bare in _BARE.finditer(name) if not field else ():
        quantity = Quantity.VOLTAGE if bare["voltage"] else Quantity.CURRENT
        if signal.quantity in (None, quantity):
            after = _without_unit(name[bare.end() :], quantity)
            return Reading(quantity, "", trimmed(name[: bare.start()]), trimmed(after))
    return None


def phase_letters(label: str, labels_of_set: str) -> str:
    """Spell a label in a, b and c. Among red, yellow and blue, B is the third phase."""
    letters = "RYB" if "Y" in labels_of_set else "ABC"
    return label.translate(str.maketrans("123RSTUVW" + letters, "abc" * 4))


def trimmed(text: str) -> str:
    text = text.strip(_SEPARATORS)
    # A bracket that closes one inside the name belongs to it.
    return text + ")" * (text.count("(") - text.count(")"))


def _label(match: re.Match[str]) -> str:
    return (match["first"] + (match["second"] or "")).translate(_COLOURS)


def _without_unit(text: str, quantity: Quantity) -> str:
    base = "A" if quantity is Quantity.CURRENT else "V"
    return _UNIT.sub(lambda found: "" if si_unit(found[found.lastindex or 0])[0] == base else found[0], text)


def _reading(quantity: Quantity, name: str, match: re.Match[str]) -> Reading:
    before, after = _PREAMBLE.sub("", name[: match.start()]), _without_unit(name[match.end() :], quantity)
    if "symbol" not in match.groupdict():
        before, after = _FILLER.sub("", before), _FILLER.sub("", after)
    return Reading(quantity, _label(match), trimmed(before), trimmed(after))
