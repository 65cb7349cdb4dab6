"""Guesses for a whole header. Each column is judged beside the others, and by its first values."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

from engine.formats.recording import Part
from engine.formats.tables.complex_cells import is_complex
from engine.formats.tables.meanings import BASE_UNITS, OF_A_SIGNAL, OF_AN_ORDER, UNBALANCES, Guess, guess
from engine.formats.tables.vocabulary import Role, tokens

_LETTERS = str.maketrans("123rst", "abcabc")
_RED_YELLOW_BLUE = str.maketrans("ryb", "abc")
_LINES = {"ab": "ab", "bc": "bc", "ca": "ca", "ba": "ab", "cb": "bc", "ac": "ca"}


def guess_columns(
    names: dict[int, str], samples: dict[int, list[str]], sheet: str, titles: str
) -> tuple[dict[int, Guess], set[int]]:
    """The guesses by column, and the columns that were taken as percentages without any evidence."""
    guesses = {index: _in_context(name, sheet) for index, name in names.items()}
    if any(each.role is Role.VETO and each.value == "between" for each in tokens(titles[:2000])):
        _doubt(guesses, [index for index, each in guesses.items() if each.meaning.part in OF_AN_ORDER])
    _doubt_lookalikes(guesses, names)
    _settle_labels(guesses)
    spellings: dict[str, str] = {}
    for index, each in guesses.items():
        if feeder := each.meaning.feeder:
            _change(guesses, index, feeder=spellings.setdefault(feeder.casefold(), feeder))
    _settle_thd(guesses)
    _settle_line_voltages(guesses, names)
    _settle_cyrillic(guesses)
    _settle_phases(guesses)
    for index, each in guesses.items():
        if any(map(is_complex, samples[index])) and (each.bare or each.meaning.part is Part.MAGNITUDE):
            unit = each.meaning.unit or BASE_UNITS[each.meaning.quantity]
            _change(guesses, index, part=Part.MAGNITUDE, order=each.meaning.order or 1, unit=unit)
    _settle_fundamentals(guesses)
    assumed = _settle_units(guesses, samples)
    counts = Counter(replace(each.meaning, unit="") for each in guesses.values())
    twins = [index for index, each in guesses.items() if counts[replace(each.meaning, unit="")] > 1]
    _doubt(guesses, [index for index in twins if guesses[index].meaning.part is not Part.FLAG])
    return guesses, assumed


def _change(guesses: dict[int, Guess], index: int, **changes: object) -> None:
    guesses[index] = replace(guesses[index], meaning=replace(guesses[index].meaning, **changes))  # type: ignore[arg-type]


def _doubt(guesses: dict[int, Guess], columns: list[int]) -> None:
    for index in columns:
        _change(guesses, index, part=Part.OTHER)


def _known(guesses: dict[int, Guess]) -> dict[int, Guess]:
    return {index: each for index, each in guesses.items() if each.meaning.part is not Part.OTHER}


def _in_context(name: str, sheet: str) -> Guess:
    """On a sheet called `Voltage`, a column may be called just `L1`."""
    alone, words = guess(name), tokens(sheet)
    roles = {each.role for each in words}
    excluded = any(each.role is Role.VETO and each.value != "other" for each in words)
    if not excluded and (Role.UNKNOWN in roles or not roles - {Role.NUMBER, Role.FILLER}):
        return alone
    together = guess(f"{sheet} {name}")
    # On a sheet called `Flicker`, `UL1` is no voltage.
    vague = alone.bare and not alone.meaning.unit and roles & {Role.MARK, Role.VETO}
    if vague and not excluded:
        return together
    if excluded:
        return replace(together, meaning=replace(together.meaning, part=Part.OTHER))
    return alone if together.meaning.part is Part.OTHER and alone.meaning.part is not Part.OTHER else together


def _doubt_lookalikes(guesses: dict[int, Guess], names: dict[int, str]) -> None:
    """`U1` and `U2` may be sequence components, `u2 %` a phase's deviation, and `IH5` an interharmonic.

    `VA` is a power, unless there is a `VB`.
    """
    known, spelt = _known(guesses), {name.lower() for name in names.values()}
    lettered = {
        (each.meaning.quantity, each.meaning.part)
        for each in known.values()
        if not each.numbered and each.meaning.phase in ("a", "r", "1")
    }
    for index, each in known.items():
        meaning, name = each.meaning, names[index].lower()
        third, zero = (re.sub(r"(?<=[uvi])[12]", digit, name, count=1) for digit in "30")
        if meaning.part in UNBALANCES:
            doubtful = each.numbered and third != name and third in spelt
        elif each.numbered and meaning.phase in ("1", "2") and third not in spelt:
            doubtful = zero in spelt or (meaning.quantity, meaning.part) in lettered
        else:
            doubtful = False
        if re.search(r"(?<![a-z])ih", name) and meaning.part in OF_AN_ORDER:
            doubtful |= name.replace("ih", "h") in spelt or (
                meaning.unit in ("", "%") and not {name.replace("ih", "uh"), name.replace("ih", "vh")} & spelt
            )
        if meaning.part is Part.RMS and "VA" in names[index] and not meaning.unit:
            doubtful = name.replace("va", "vb") not in spelt
        if doubtful or (meaning.part in OF_AN_ORDER and not meaning.order):
            _doubt(guesses, [index])


def _settle_labels(guesses: dict[int, Guess]) -> None:
    """Words before every name are the instrument's. Others are feeders', unless plain names stand beside."""
    known = {index: each for index, each in _known(guesses).items() if each.meaning.quantity}
    if len({each.label.casefold() for each in known.values()}) == 1:
        common = next(iter(known.values())).label
        _doubt(guesses, [index for index, each in guesses.items() if each.label not in ("", common)])
        return
    plain = {each.meaning.quantity for each in known.values() if not each.label}
    sized = {
        each.label for each in known.values() if each.meaning.part is Part.RMS or each.meaning.order == 1
    }
    for index, each in guesses.items():
        if each.label in sized - {""} and each.meaning.quantity not in plain:
            _change(guesses, index, feeder=each.label)
        elif each.label:
            _doubt(guesses, [index])


def _settle_thd(guesses: dict[int, Guess]) -> None:
    """A THD that names no quantity is the voltage's, if it cannot be a current's."""
    known = [each.meaning for each in _known(guesses).values()]
    named = {each.quantity for each in known if each.part is Part.THD} - {""}
    only_voltages = {each.quantity for each in known} - {""} == {"U"}
    for index, each in _known(guesses).items():
        if each.meaning.part is Part.THD and not each.meaning.quantity:
            if len(each.meaning.phase) == 2 or named == {"I"} or (only_voltages and not named):
                _change(guesses, index, quantity="U")
            else:
                _doubt(guesses, [index])


def _settle_line_voltages(guesses: dict[int, Guess], names: dict[int, str]) -> None:
    """Makers who write V1 for a phase voltage and A1 for a current write U1 for the line voltage U12."""
    symbols = {index: _symbol(names[index], each) for index, each in _known(guesses).items()}
    lines = [index for index, symbol in symbols.items() if symbol == "u"]
    # `THDV1` alone says nothing of `U1`: some write it beside either.
    telling = {Part.RMS, Part.MAGNITUDE, Part.PERCENT, *(guesses[index].meaning.part for index in lines)}
    if any(
        symbol in ("v", "a") and (guesses[index].meaning.part in telling or names[index][1].isdigit())
        for index, symbol in symbols.items()
    ):
        for index in lines:
            _change(guesses, index, phase={"1": "12", "2": "23", "3": "31"}[guesses[index].meaning.phase])


def _symbol(name: str, guessed: Guess) -> str:
    """The quantity as it is spelt before a phase that is a bare digit: `u` in `har05U1` and `AveUrms1`."""
    if guessed.meaning.phase not in ("1", "2", "3") or any(each.value == "l" for each in tokens(name)):
        return ""
    before = guessed.pattern.partition("{phase}")[0]
    amperes = guessed.meaning.quantity == "I"
    words = [each for each in tokens(before) if each.role is Role.QUANTITY or (amperes and each.value == "a")]
    return before[words[-1].start : words[-1].stop].lower() if words else ""


def _settle_cyrillic(guesses: dict[int, Guess]) -> None:
    """В is the second of А, В, С, but the third of А, Б, В."""
    letters = defaultdict[str, set[str]](set)
    for each in _known(guesses).values():
        letters[each.meaning.quantity].update(each.meaning.phase)
    anywhere = any("б" in each for each in letters.values())
    for index, each in guesses.items():
        own, spelt = letters[each.meaning.quantity], each.meaning.phase
        third = "б" in own or (anywhere and "c" not in own)
        if set(spelt) & set("бв"):
            _change(guesses, index, phase=spelt.replace("б", "b").replace("в", "c" if third else "b"))


def _settle_phases(guesses: dict[int, Guess]) -> None:
    letters = set("".join(each.meaning.phase for each in guesses.values() if each.meaning.quantity))
    phased = {each.meaning.quantity for each in _known(guesses).values() if each.meaning.phase}
    for index, each in guesses.items():
        meaning, spelt = each.meaning, each.meaning.phase
        phase = spelt.translate(_RED_YELLOW_BLUE if {"r", "y"} <= letters else _LETTERS)
        if set(spelt) & set("rst") and (len(letters & set("rsty")) < 2 or not meaning.quantity):
            phase = "?"
        if len(phase) > 1:
            reversed_angle = meaning.part is Part.ANGLE and _LINES.get(phase) != phase
            phase = "?" if reversed_angle else _LINES.get(phase, "?")
        if not phase and meaning.part in OF_A_SIGNAL:
            # Beside phases, a column without one is their mean or sum. Alone, it is a single phase.
            phase = "?" if phased - {""} else "a"
        if phase in ("?", "y"):
            _change(guesses, index, phase="", part=Part.OTHER)
        else:
            _change(guesses, index, phase=phase)


def _settle_fundamentals(guesses: dict[int, Guess]) -> None:
    """`Va mag` beside `Va angle` is a phasor."""
    firsts = {
        (meaning.feeder, meaning.quantity, meaning.phase, meaning.part)
        for each in guesses.values()
        if (meaning := each.meaning).order == 1
    }
    for index, each in _known(guesses).items():
        signal = each.meaning.feeder, each.meaning.quantity, each.meaning.phase
        if each.bare and (*signal, Part.ANGLE) in firsts and (*signal, Part.MAGNITUDE) not in firsts:
            unit = each.meaning.unit or BASE_UNITS[each.meaning.quantity]
            _change(guesses, index, part=Part.MAGNITUDE, order=1, unit=unit)


def _settle_units(guesses: dict[int, Guess], samples: dict[int, list[str]]) -> set[int]:
    """Harmonics without a unit: a sign in the cells tells it, or order 1, which is 100 in percent."""
    groups = defaultdict(list)
    for index, each in _known(guesses).items():
        if each.meaning.part is Part.MAGNITUDE and not each.meaning.unit:
            groups[each.pattern.casefold()].append(index)
    assumed: set[int] = set()
    for columns in groups.values():
        firsts = [cell for index in columns if guesses[index].meaning.order == 1 for cell in samples[index]]
        hundreds = sum(bool(re.fullmatch(r"100([.,]0*)?", cell)) for cell in firsts)
        signed = any(cell.endswith("%") for index in columns for cell in samples[index])
        if firsts and not hundreds and not signed:
            continue
        for index in columns:
            _change(guesses, index, part=Part.PERCENT, unit="%")
        if not signed and 2 * hundreds <= len(firsts):
            assumed.update(columns)
    return assumed
