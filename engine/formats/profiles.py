"""What was made of a foreign table's columns, and a user's corrections of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

from engine.common import InputError, Message, Problem, gettext_noop
from engine.formats.recording import Part, RecordKind, Statistic
from engine.formats.tables.meanings import (
    BASE_UNITS,
    OF_A_SIGNAL,
    OF_AN_ORDER,
    UNBALANCES,
    Meaning,
    unit_kind,
)

NO_HEADER = "columns-"
"""Begins the fingerprint of a table without a header, which says nothing but its width."""
_UNITS = {
    Part.PERCENT: ("%",),
    Part.THD: ("%",),
    Part.NEGATIVE_UNBALANCE: ("%",),
    Part.ZERO_UNBALANCE: ("%",),
    Part.ANGLE: ("deg", "rad"),
    Part.FREQUENCY: ("Hz",),
    Part.ACTIVE_POWER: ("W",),
    Part.REACTIVE_POWER: ("var",),
}


@dataclass(frozen=True)
class Correction:
    """For one group of columns. None keeps the guess."""

    quantity: str | None = None
    part: Part | None = None
    unit: str | None = None
    statistic: Statistic | None = None
    feeder: str | None = None
    phase: str | None = None
    order: int | None = None
    ignore: bool = False

    def applied(self, meaning: Meaning, pattern: str) -> Meaning:
        """A phase or an order that the names themselves give is kept."""
        changes = {
            each.name: value
            for each in fields(Meaning)
            if (value := getattr(self, each.name)) is not None and f"{{{each.name}}}" not in pattern
        }
        return replace(meaning, **changes)


@dataclass(frozen=True)
class TableProfile:
    """None keeps the guess."""

    header: str = ""
    """The fingerprint of the header that it is for. Empty for any."""
    header_rows: tuple[int, ...] | None = None
    """The first and the last, counted from 1. Empty for a table without a header."""
    time_columns: tuple[str, ...] | None = None
    step_s: float | None = None
    """From row to row, for a table without a time column."""
    kind: RecordKind | None = None
    invalid_values: tuple[float, ...] | None = None
    groups: dict[str, Correction] = field(default_factory=dict)
    """By pattern."""

    @property
    def identifies(self) -> bool:
        """Whether a table that fits it is surely of the same instrument."""
        return bool(self.header) and not self.header.startswith(NO_HEADER)


@dataclass(frozen=True)
class Profile:
    name: str
    tables: tuple[TableProfile, ...]


@dataclass(frozen=True)
class Group:
    """Columns whose names differ only in phase and order."""

    pattern: str
    columns: int
    phases: tuple[str, ...]
    orders: tuple[int, ...]
    example: str
    """The name of the column that `sample` is from."""
    sample: str
    guess: Meaning
    correction: Correction = Correction()
    unit_assumed: bool = False

    @property
    def meaning(self) -> Meaning:
        return self.correction.applied(self.guess, self.pattern)

    def corrected(self, column: Meaning) -> Meaning:
        """To repeat the group's guess changes nothing, even in a column that is an exception to it."""
        return column if self.meaning == self.guess else self.correction.applied(column, self.pattern)


@dataclass(frozen=True)
class Outline:
    """How one table was understood. It exists even where the table could not be read."""

    name: str
    header: str
    header_rows: tuple[int, ...]
    first_rows: tuple[tuple[str, ...], ...]
    """The top left corner of the file."""
    first_columns: tuple[str, ...]
    """The names among which the time can be."""
    time_columns: tuple[str, ...]
    groups: tuple[Group, ...]
    guessed: bool = True
    """False for our own layout."""
    kind: RecordKind | None = None
    """None if it was not read."""
    invalid_values: tuple[float, ...] = ()
    profile: str = ""
    """The name of the profile that `corrections` are from."""
    corrections: TableProfile | None = None


class TableError(InputError):
    """Unusable input, with the outlines of its tables, so that their columns can still be mapped."""

    outlines: Sequence[Outline] = ()

    @classmethod
    def of(cls, problems: Sequence[Problem], outlines: Sequence[Outline]) -> TableError:
        error = cls(*problems)
        error.outlines = tuple(outlines)
        return error


def lack(meaning: Meaning) -> Message | None:
    """What keeps columns with this meaning from being read, if anything does."""
    part = meaning.part
    if part is Part.SAMPLE and not meaning.quantity:
        return None
    if part in (*OF_A_SIGNAL, *UNBALANCES) and meaning.quantity not in BASE_UNITS:
        return Message("no_quantity", gettext_noop("Say whether this is a voltage or a current."))
    if part in OF_A_SIGNAL and part is not Part.SAMPLE and not meaning.phase:
        return Message("no_phase", gettext_noop("Say which phase this is."))
    if part in OF_AN_ORDER and not meaning.order:
        return Message("no_order", gettext_noop("Say which order this is."))
    sized = part in (Part.SAMPLE, Part.RMS, Part.MAGNITUDE)
    units = (BASE_UNITS[meaning.quantity],) if sized else _UNITS.get(part)
    if units and meaning.unit and unit_kind(meaning.unit) not in units:
        template = gettext_noop("The unit “%(unit)s” does not fit here. Give one such as %(fitting)s.")
        return Message("wrong_unit", template, unit=meaning.unit, fitting=units[0])
    return None
