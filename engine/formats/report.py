"""Collects what a reader has to say about one file."""

from __future__ import annotations

from dataclasses import dataclass, field

from engine.common import InputError, Message, Problem, gettext_noop
from engine.formats.limits import MAX_PROBLEMS


@dataclass
class Report:
    file: str
    warnings: list[Message] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def warn(self, code: str, template: str, /, **values: str | int | float) -> None:
        """A warning stands alone, so its template names the file, as `%(file)s`."""
        self.warnings.append(Message(code, template, file=self.file, **values))

    def warn_of_missing(self, count: int, channels: str) -> None:
        self.warn(
            "missing_values",
            gettext_noop(
                "Values are missing in %(file)s: %(count)d, in %(channels)s. They are not filled in."
            ),
            count=count,
            channels=channels,
        )

    def add(
        self,
        code: str,
        cause: str,
        remedy: str,
        /,
        *,
        row: int | None = None,
        column: str = "",
        **values: str | int | float,
    ) -> None:
        """Note a problem and carry on. Both templates may use `values`."""
        if sum(each.cause.code == code for each in self.problems) < MAX_PROBLEMS:
            messages = Message(code, cause, **values), Message(f"{code}_remedy", remedy, **values)
            self.problems.append(Problem(*messages, self.file, row, column))

    def error(
        self,
        code: str,
        cause: str,
        remedy: str,
        /,
        *,
        row: int | None = None,
        column: str = "",
        **values: str | int | float,
    ) -> InputError:
        """For a problem that ends the reading: the error to raise, with every problem so far."""
        self.add(code, cause, remedy, row=row, column=column, **values)
        return InputError(*self.problems)

    def check(self) -> None:
        if self.problems:
            raise InputError(*sorted(self.problems, key=lambda each: each.row or 0))


def excerpt(text: object, length: int = 60) -> str:
    """A piece of a file that is short and clean enough to quote."""
    whole = str(text).strip()
    shown = "".join(each if each.isprintable() else " " for each in whole[:length])
    return shown + "…" * (len(whole) > length)


def listing(names: list[str], most: int = 5) -> str:
    return ", ".join([*map(excerpt, names[:most]), *["…"] * (len(names) > most)])
