"""Any analyser's export: guesses and a profile's corrections become a layout."""

from __future__ import annotations

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.common import gettext_noop
from engine.formats.names import si_unit
from engine.formats.profiles import NO_HEADER, Correction, Group, Outline, Profile, TableProfile, lack
from engine.formats.recording import Channel, Part, RecordKind
from engine.formats.report import Report, excerpt
from engine.formats.tables.complex_cells import is_complex
from engine.formats.tables.guessing import guess_columns
from engine.formats.tables.heading import Heading, find_heading, is_end, time_columns, utc_offset_s
from engine.formats.tables.layout import Layout
from engine.formats.tables.meanings import BASE_UNITS, OF_A_SIGNAL, OF_AN_ORDER, UNBALANCES, Guess, Meaning
from engine.formats.tables.time_names import time_unit

_POWER_FACTORS = {"k": 1e3, "к": 1e3, "m": 1e6, "м": 1e6}


@dataclass(frozen=True)
class Plan:
    heading: Heading
    times: tuple[int, ...]
    guesses: dict[int, Guess]
    outline: Outline

    @property
    def merit(self) -> tuple[bool, bool, int, int]:
        """How well a separator splits the file."""
        known = sum(each.meaning.part is not Part.OTHER for each in self.guesses.values())
        return self.heading.even, bool(self.outline.profile), known, self.heading.named


def plan_for(
    head: list[list[str]], name: str, sheet: str, profiles: Sequence[Profile], rows: tuple[int, ...] | None
) -> Plan:
    """The first profile that was made for this header is used, or else one that is for any."""
    guessed = _plan(head, name, sheet, TableProfile(header_rows=rows))
    for header in (guessed.outline.header, ""):
        for profile in profiles:
            for table in (each for each in profile.tables if each.header == header):
                plan = _plan(head, name, sheet, replace(table, header_rows=rows) if rows else table)
                outline = replace(
                    plan.outline, header=guessed.outline.header, profile=profile.name, corrections=table
                )
                return replace(plan, outline=outline)
    return guessed


def _plan(head: list[list[str]], name: str, sheet: str, profile: TableProfile) -> Plan:
    heading = find_heading(head, profile.header_rows)
    folded = [each.casefold() for each in heading.names]
    if profile.step_s:
        times: tuple[int, ...] = ()
    elif profile.time_columns is None:
        times = time_columns(heading)
    else:
        wanted = [each.casefold() for each in profile.time_columns]
        times = tuple(map(folded.index, wanted)) if set(wanted) <= set(folded) else ()
    names = {index: each for index, each in enumerate(_originals(heading)) if index not in times}
    samples = {index: heading.samples[index] for index in names}
    guesses, assumed = guess_columns(names, samples, sheet, f"{name} {heading.titles}")
    # Each repeat is a group of its own, so that a profile can say which is which.
    guesses = {
        index: replace(each, pattern=each.pattern + heading.names[index].removeprefix(names[index]))
        for index, each in guesses.items()
    }
    members = defaultdict(list)
    for index, each in guesses.items():
        if index not in heading.unnamed or samples[index]:
            members[each.pattern.casefold()].append(index)
    corrections = {pattern.casefold(): each for pattern, each in profile.groups.items()}
    groups = tuple(
        _group(columns, guesses, heading, corrections.get(key, Correction()), assumed)
        for key, columns in members.items()
    )
    digest = hashlib.sha256("\n".join(sorted({*members, *(folded[index] for index in times)})).encode())
    outline = Outline(
        name=name,
        header=digest.hexdigest()[:16] if heading.stop else f"{NO_HEADER}{len(folded)}",
        header_rows=(heading.first + 1, heading.stop) if heading.stop else (),
        first_rows=tuple(
            tuple(excerpt(cell, 30) for cell in row[:8]) for row in head[: min(heading.stop + 3, 40)]
        ),
        first_columns=tuple(
            each for index, each in enumerate(heading.names) if index < 100 or index in times
        ),
        time_columns=tuple(heading.names[index] for index in times),
        groups=groups,
    )
    return Plan(heading, times, guesses, outline)


def _originals(heading: Heading) -> list[str]:
    """The number of a repeat is no order. Behind a unit, another program has numbered the repeat."""
    spelt = set(heading.spelt)
    stems = [re.sub(r"(?<=[\])]) \(\d+\)$", "", name) for name in heading.spelt]
    return [stem if stem in spelt else name for stem, name in zip(stems, heading.spelt, strict=True)]


def repeated_names(plan: Plan, layout: Layout) -> list[str]:
    """Those of which no column is analysed, because nothing tells them apart."""
    names = _originals(plan.heading)
    own = {index: each for index, each in layout.channels.items() if index < len(names)}
    used = {names[index] for index, each in own.items() if each.part is not Part.OTHER}
    counts = Counter(names[index] for index in own)
    return [name for name, count in counts.items() if count > 1 and name not in used]


def _group(
    columns: list[int], guesses: dict[int, Guess], heading: Heading, correction: Correction, assumed: set[int]
) -> Group:
    meanings = [guesses[index].meaning for index in columns]
    shown = min(
        columns,
        key=lambda index: (
            guesses[index].meaning.part is Part.OTHER,
            not heading.samples[index],
            guesses[index].meaning.order != 5,
        ),
    )
    return Group(
        pattern=guesses[columns[0]].pattern,
        columns=len(columns),
        phases=tuple(dict.fromkeys(each.phase for each in meanings if each.phase)),
        orders=tuple(sorted({each.order for each in meanings if each.order})),
        example=excerpt(heading.names[shown], 200),
        sample=excerpt("".join(heading.samples[shown][:1]), 30),
        guess=guesses[shown].meaning,
        correction=correction,
        unit_assumed=shown in assumed and correction.unit is None and not correction.ignore,
    )


def layout_of(plan: Plan, report: Report) -> Layout:
    heading, profile = plan.heading, plan.outline.corrections or TableProfile()
    groups = {each.pattern.casefold(): each for each in plan.outline.groups}
    for group in groups.values():
        if group.correction != Correction() and not group.correction.ignore and (why := lack(group.meaning)):
            report.add(
                "incomplete_group",
                gettext_noop("The profile does not say enough about the columns “%(pattern)s”."),
                gettext_noop("Correct the profile. %(advice)s"),
                pattern=excerpt(group.pattern),
                advice=why,
            )
    channels, bare, angles, seen = {}, set(), dict[int, int](), dict[Meaning, int]()
    for index, guess in plan.guesses.items():
        correction = found.correction if (found := groups.get(guess.pattern.casefold())) else Correction()
        if correction.ignore:
            continue
        meaning = found.corrected(guess.meaning) if found else guess.meaning
        meaning = replace(meaning, part=Part.OTHER) if lack(meaning) else meaning
        channel = channels[index] = _channel(heading.names[index], meaning)
        if correction.part is None and (
            (guess.bare and meaning.part is Part.RMS) or _may_be_samples(guess, index, heading)
        ):
            bare.add(index)
        if meaning.part is Part.MAGNITUDE and any(map(is_complex, heading.samples[index])):
            angles[index] = len(heading.names) + len(angles)
            angle = replace(meaning, part=Part.ANGLE, unit="deg")
            channels[angles[index]] = _channel(f"{channel.name} ∠", angle)
        unique = meaning.part not in (Part.OTHER, Part.FLAG, Part.SAMPLE)
        if unique and seen.setdefault(replace(meaning, unit=""), index) != index:
            report.add(
                "repeated_column",
                gettext_noop("Columns %(first)d and %(second)d name the same quantity."),
                gettext_noop("Delete one, or give it its own feeder, phase or order."),
                row=heading.stop,
                column=excerpt(channel.name),
                first=seen[replace(meaning, unit="")] + 1,
                second=index + 1,
            )
    report.check()
    time_name = " ".join(heading.names[index] for index in plan.times)
    return Layout(
        kind=profile.kind
        or (RecordKind.WAVEFORM if any(c.part is Part.SAMPLE for c in channels.values()) else None),
        header=heading.stop - 1,
        names=heading.names,
        time_columns=plan.times,
        channels=channels,
        unnamed=heading.unnamed,
        time_unit=time_unit(time_name),
        foreign=True,
        bare=frozenset(bare),
        angles=angles,
        step_s=profile.step_s,
        utc_offset_s=utc_offset_s(time_name),
        stamps_end=bool(plan.times) and is_end(heading.names[plan.times[-1]]),
        invalid_values=profile.invalid_values,
    )


def _may_be_samples(guess: Guess, index: int, heading: Heading) -> bool:
    """In a waveform any column of numbers is a signal for the channel map, but for a count of the rows."""
    cells = heading.samples[index]
    counts = all(cell.isdecimal() and len(cell) < 19 for cell in cells) and all(
        int(cell) == int(cells[0]) + at for at, cell in enumerate(cells)
    )
    return guess.meaning.part is Part.OTHER and not guess.veto and not counts


def _channel(name: str, meaning: Meaning) -> Channel:
    part, unit, feeder = meaning.part, meaning.unit, meaning.feeder
    base, factor = si_unit(unit)
    if part is Part.OTHER:
        return Channel(name, unit, name, part, si_unit=base, si_factor=factor)
    if part in (Part.SAMPLE, Part.RMS, Part.MAGNITUDE, *UNBALANCES):
        base = BASE_UNITS.get(meaning.quantity, base)
    elif part in (Part.ACTIVE_POWER, Part.REACTIVE_POWER):
        factor = 1e-3 if unit == "mW" else _POWER_FACTORS.get(unit[:1].lower(), 1.0)
    signal = f"{feeder}{':' * bool(feeder)}{meaning.quantity}{meaning.phase}" if part in OF_A_SIGNAL else ""
    return Channel(
        name,
        unit,
        name if part is Part.SAMPLE else signal,
        part,
        meaning.order if part in OF_AN_ORDER else None,
        base,
        factor,
        phase=meaning.phase,
        circuit=feeder,
        statistic=meaning.statistic,
    )


def kind_of(channels: Sequence[Channel]) -> RecordKind:
    """Of a table that is no waveform."""
    angled = any(each.part is Part.ANGLE and each.signal.rpartition(":")[2][0] == "U" for each in channels)
    return RecordKind.PHASORS if angled else RecordKind.TREND
