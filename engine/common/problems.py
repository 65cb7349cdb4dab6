"""The one error that unusable input raises."""

from __future__ import annotations

from dataclasses import dataclass

from engine.common.messages import Message


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it. Rows count from 1, as an editor shows them."""

    cause: Message
    remedy: Message
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        places = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        place = ", ".join(part for part in places if part)
        return f"{place + ': ' if place else ''}{self.cause} {self.remedy}"


class InputError(ValueError):
    """The input cannot be used. Carries every problem found, not only the first."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
