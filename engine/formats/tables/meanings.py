"""What one column's name says. Every word must be accounted for, or the column is not analysed."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from engine.formats.names import si_unit
from engine.formats.recording import Part, Statistic
from engine.formats.tables.vocabulary import Role, Token, tokens

PHASES = ("a", "b", "c", "ab", "bc", "ca", "n")
OF_AN_ORDER = (Part.MAGNITUDE, Part.PERCENT, Part.ANGLE)
OF_A_SIGNAL = (*OF_AN_ORDER, Part.SAMPLE, Part.RMS, Part.THD, Part.PST, Part.PLT)
UNBALANCES = (Part.NEGATIVE_UNBALANCE, Part.ZERO_UNBALANCE)
BASE_UNITS = {"U": "V", "I": "A"}
_LONGEST_NAME = 200
_DIGITS = ("1", "2", "3", "12", "23", "31", "13", "21", "32")
# The period in `avg. 10 min`, and the f in `THD-F`, which is the usual kind.
_ASIDE = re.compile(
    r"(?i)(?:avg|min|max|śr|maks|prom)\.? (\d+ ?(?:min|sec|ms|s|h))(?![^\W_])|thd[-_ ](f)(?![^\W_])"
)
_SEQUENCE = re.compile(r"(?i)(?:[kк]([02])([ui])|([uvi])([02-]))(?![^\W_])")


@dataclass(frozen=True)
class Meaning:
    quantity: str = ""
    """U, I or empty."""
    part: Part = Part.OTHER
    unit: str = ""
    statistic: Statistic = Statistic.AVERAGE
    feeder: str = ""
    phase: str = ""
    order: int | None = None


@dataclass(frozen=True)
class Guess:
    """The phase is still as the name spells it: only the other columns tell what B or 2 stands for."""

    pattern: str
    meaning: Meaning
    label: str = ""
    """Unknown words in front: a feeder, an instrument, or something that changes the meaning."""
    bare: bool = False
    """Only a quantity and a phase, which may be RMS values or samples."""
    numbered: bool = False
    """The phase is a digit without an L, as sequence components have too."""
    veto: str = ""


def guess(name: str) -> Guess:
    if len(name) > _LONGEST_NAME:
        return Guess(name[:_LONGEST_NAME], Meaning())
    words = tokens(name)
    for aside in _ASIDE.finditer(name):
        words = [each for each in words if not aside.start(aside.lastindex or 0) <= each.start < aside.end()]
    veto = min((each.value for each in words if each.role is Role.VETO), default="")
    if re.search(r"[\[(,]\s*(VA|ВА)(?![^\W_])", name):
        veto = veto or "other"
    feeder, label, words = _without_label(name, words)
    if feeder and not any(each.role is Role.VETO for each in words):
        veto = ""
    unit, words = _without_unit(name, words)
    clear = bool(unit) or not _may_be_angle(name, words)
    phase, numbered, words = _without_phase(name, _with_amperes(name, words))
    numbers = [each for each in words if each.role is Role.NUMBER]
    marks = _values(words, Role.MARK)
    if len(numbers) == 1 and name[numbers[0].start - 1 : numbers[0].stop + 1] == f"({numbers[0].value})":
        marks.add("harmonic")
    order = numbers[0] if len(numbers) == 1 and (phase or "harmonic" in marks) else None
    quantities, statistics = _values(words, Role.QUANTITY), _values(words, Role.STATISTIC)
    meaning = Meaning(
        quantity=min(quantities & {"U", "I"}, default="") or (_quantity_of(unit) if not quantities else ""),
        unit=unit,
        statistic=Statistic(min(statistics, default="average")),
        feeder=feeder,
        phase=_spelt(name, phase) if phase else "",
        order=int(order.value) if order else None,
    )
    if not veto and (unbalance := _unbalance(name, words, marks, phase, meaning)):
        return Guess(name, unbalance, label, numbered=numbered)
    clear &= not veto and len(quantities) < 2 and len(statistics) < 2 and len(numbers) == bool(order)
    clear &= not any(each.role in (Role.UNKNOWN, Role.PHASE, Role.UNIT) for each in words)
    # IH5 is the current's harmonic, but beside another quantity's letter it is an interharmonic.
    clear &= not re.search(r"(?i)(?<![a-z])ih", name) or sum(w.role is Role.QUANTITY for w in words) < 2
    quantity = min(quantities, default={"W": "P", "var": "Q"}.get(unit_kind(unit), meaning.quantity))
    clear &= quantity in ("P", "Q") or "power" not in _values(words, Role.FILLER)
    if clear and (phase or not label):
        meaning = _with_part(meaning, quantity, marks)
    bare = meaning.part is Part.RMS and not marks and not statistics
    # Without a quantity, S is the apparent power.
    phase = None if meaning.phase in ("r", "s", "t") and not (quantities or marks - {"total"}) else phase
    return Guess(_pattern(name, phase, order), meaning, label, bare, numbered, veto)


def unit_kind(unit: str) -> str:
    """V, A, %, deg, rad, Hz, W or var. Empty for anything else."""
    words = tokens(unit)
    return si_unit(unit)[0] or (words[0].value if len(words) == 1 and words[0].role is Role.UNIT else "")


def _spelt(name: str, phase: Token) -> str:
    """The Cyrillic В is kept apart from the Latin B, since it may be the third phase."""
    return phase.value.replace("b", "в") if "в" in name[phase.start : phase.stop].lower() else phase.value


def _quantity_of(unit: str) -> str:
    return {"V": "U", "A": "I"}.get(unit_kind(unit), "")


def _values(words: list[Token], role: Role) -> set[str]:
    return {each.value for each in words if each.role is role}


def _pattern(name: str, phase: Token | None, order: Token | None) -> str:
    places = [
        (each.start, each.stop, text) for each, text in ((phase, "{phase}"), (order, "{order}")) if each
    ]
    for start, stop, text in sorted(places, reverse=True):
        name = name[:start] + text + name[stop:]
    return name


def _without_label(name: str, words: list[Token]) -> tuple[str, str, list[Token]]:
    colon = name.rfind(":")
    before, after = [w for w in words if w.stop <= colon], [w for w in words if w.start > colon]
    telling = (Role.QUANTITY, Role.MARK, Role.STATISTIC)
    named = _values(before, Role.UNKNOWN) or _values(before, Role.NUMBER)
    if named and _values(after, Role.QUANTITY) and not _values(before, Role.VETO) - {"other"}:
        return name[:colon].strip(), "", after
    count = next((at for at, each in enumerate(words) if each.role in telling), 0)
    while count and words[count - 1].role is not Role.UNKNOWN:
        count -= 1
    if count and words[count].role is Role.NUMBER:
        count += 1
    return "", name[: words[count - 1].stop].strip() if count else "", words[count:]


def _without_unit(name: str, words: list[Token]) -> tuple[str, list[Token]]:
    """A is a phase or the ampere, V a quantity or the volt, and the Cyrillic В a phase or the volt."""
    for at in reversed(range(len(words))):
        word, others = words[at], words[:at] + words[at + 1 :]
        spelt = name[word.start : word.stop]
        if word.role is Role.UNIT:
            # %f is the percentage of the fundamental.
            of_fundamental = spelt == "%" and re.match(r"(?i) ?(f|h0?1|fund)(?![^\W_])", name[word.stop :])
            end = word.stop + (of_fundamental.end() if of_fundamental else 0)
            return spelt, [each for each in others if not word.start < each.start < end]
        if word.role is Role.UNKNOWN and si_unit(spelt)[0] and at == len(words) - 1:
            return spelt, others
    if len(words) < 2:
        return "", words
    for at in reversed(range(1, len(words))):
        word, others = words[at], words[:at] + words[at + 1 :]
        spelt, before = name[word.start : word.stop], name[: word.start].rstrip()
        if not (quantity := _quantity_of(spelt)) or name[word.start - 1].isalpha():
            continue
        if _values(others, Role.QUANTITY) - {quantity}:
            continue
        bracketed = before.endswith(("[", "(")) and name[word.stop : word.stop + 1] in ("]", ")")
        last = at == len(words) - 1
        phased = _without_phase(name, others)[0] and _values(others, Role.QUANTITY)
        if bracketed or (last and (before.endswith((",", "/")) or phased)):
            return spelt, others
    return "", words


def _may_be_angle(name: str, words: list[Token]) -> bool:
    """`U L1 phase` is an angle, unlike `U phase L1`, `U ph-n` and `Phase voltage L1`."""
    for word, following in zip(words, [*words[1:], None], strict=False):
        hyphened = "-" in (name[word.start - 1 : word.start], name[word.stop : word.stop + 1])
        explained = following and (
            following.role in (Role.PHASE, Role.NUMBER)
            or (following.role is Role.QUANTITY and following.stop - following.start > 2)
        )
        if word.role is Role.FILLER and word.value == "phase" and not hyphened and not explained:
            return True
    return False


def _with_amperes(name: str, words: list[Token]) -> list[Token]:
    """Some makers call the current A: `A1 RMS`, `Arms L1`, `THD A B`."""
    if _values(words, Role.QUANTITY):
        return words
    for at, word in enumerate(words[:-1]):
        if name[word.start : word.stop] in ("A", "a") and name[word.stop] != "-":
            changed = [*words[:at], replace(word, role=Role.QUANTITY, value="I"), *words[at + 1 :]]
            if _without_phase(name, changed)[0]:
                return changed
    return words


def _without_phase(name: str, words: list[Token]) -> tuple[Token | None, bool, list[Token]]:
    """The phase as one token, such as `12` for L1-L2, whether it is bare digits, and the other words."""
    found: list[tuple[Token, bool]] = []
    rest: list[Token] = []
    for at, word in enumerate(words):
        before = words[at - 1] if at else None
        following = words[at + 1] if at + 1 < len(words) else None
        if word.role is Role.PHASE and word.value != "l":
            # In `ph-n`, the n says only that the voltage is a phase voltage.
            if not (word.value == "n" and name[: word.start].lower().endswith(("ph-", "l-", "phase-"))):
                found.append((word, False))
        elif word.role is Role.PHASE:
            if not (following and following.value in _DIGITS) and name[word.stop : word.stop + 1] != "-":
                rest += [] if name[: word.start].lower().endswith("l-") else [word]
        elif word.value in _DIGITS and before and before.role is Role.PHASE and before.value == "l":
            found.append((Token(Role.PHASE, word.value, before.start, word.stop), False))
        elif word.value in _DIGITS and before and _takes_a_digit(name, before, word):
            found.append((replace(word, role=Role.PHASE), before.role is Role.QUANTITY))
        elif word.value in _DIGITS and found and name[found[-1][0].stop : word.start] == "-":
            found.append((replace(word, role=Role.PHASE), False))
        else:
            rest.append(word)
    if not found:
        return None, False, rest
    (first, numbered), (last, _) = found[0], found[-1]
    if len(found) == 1:
        return first, numbered, rest
    if len(found) == 2 and name[first.stop : last.start] in ("", "-", "_", "–"):
        return Token(Role.PHASE, first.value + last.value.strip("n"), first.start, last.stop), False, rest
    return None, False, words


def _takes_a_digit(name: str, before: Token, digit: Token) -> bool:
    if before.role is Role.FILLER:
        return before.value == "phase"
    if before.role is Role.STATISTIC:
        return before.stop == digit.start and name[before.start - 1 : before.start].isalpha()
    named = before.role is Role.QUANTITY or before.value in ("thd", "pst", "plt", "rms", "fundamental")
    return named and name[before.stop : digit.start] in ("", "_", " ")


def _unbalance(
    name: str, words: list[Token], marks: set[str], phase: Token | None, meaning: Meaning
) -> Meaning | None:
    """`K2U`, `u0 [%]`, `Unbalance Voltage (Neg./Pos.)`. Without its sequence, it may be NEMA's kind."""
    if _values(words, Role.UNKNOWN) or unit_kind(meaning.unit) not in ("%", ""):
        return None
    if named := re.fullmatch(r"(?i)([uvia]) ?unb\w* \(u([02])\)( [\[(]?%[\])]?)?", name):
        return Meaning("I" if named[1] in "IiAa" else "U", UNBALANCES[named[2] == "0"], meaning.unit)
    short, quantity = _SEQUENCE.match(name), meaning.quantity
    if short and marks <= {"coefficient", "unbalance"} and (marks or meaning.unit):
        if (phase and phase.stop > short.end()) or any(
            each.role is Role.NUMBER and each.stop > short.end() for each in words
        ):
            return None
        zero = "0" in short[0]
    elif "unbalance" in marks and len(marks & {"negative", "zero"}) == 1 and not phase:
        zero = "zero" in marks
    else:
        return None
    if not quantity or len(_values(words, Role.QUANTITY)) > 1:
        return None
    return replace(meaning, part=UNBALANCES[zero], phase="", order=None)


def _with_part(meaning: Meaning, quantity: str, marks: set[str]) -> Meaning:
    """A harmonic without a unit is left as a magnitude, for the table's values to settle."""
    unit, order, part = unit_kind(meaning.unit), meaning.order, Part.OTHER
    if "fundamental" in marks and order is None:
        marks, order = marks - {"fundamental"} | {"harmonic"}, 1
    sized = unit in ("", BASE_UNITS.get(quantity))
    if marks == {"flag"}:
        part = Part.FLAG if order is None and not quantity else part
    elif quantity in ("P", "Q"):
        power, own_unit = (Part.ACTIVE_POWER, "W") if quantity == "P" else (Part.REACTIVE_POWER, "var")
        stated = unit == own_unit or (not unit and (marks or meaning.phase))
        part = power if stated and marks <= {"total"} and order is None else part
    elif quantity == "F" or (not quantity and unit == "Hz"):
        part = Part.FREQUENCY if not marks and order is None and unit in ("", "Hz") else part
    elif marks - {"flicker"} in ({"pst"}, {"plt"}):
        if quantity != "I" and order is None and not unit:
            return replace(meaning, quantity="U", part=Part(max(marks)))
    elif order is None and marks in ({"thd"}, {"coefficient"}, {"thd", "total"}):
        part = Part.THD if unit in ("", "%") and (quantity or "thd" in marks) else part
    elif not quantity:
        pass
    elif unit in ("deg", "rad") or ("angle" in marks and not unit):
        if marks - {"angle"} == (set() if order is None else {"harmonic"}):
            part, order = Part.ANGLE, 1 if order is None else order
    elif order is None:
        part = Part.RMS if marks <= {"rms"} and sized else part
    elif marks & {"harmonic", "coefficient"} and marks <= {"harmonic", "coefficient", "rms"}:
        if unit == "%" or ("coefficient" in marks and not unit):
            part = Part.PERCENT
        elif sized and "coefficient" not in marks:
            part = Part.MAGNITUDE
    return replace(meaning, part=part, order=order)
