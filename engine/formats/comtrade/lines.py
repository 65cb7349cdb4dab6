"""A configuration's text as lines of fields."""

from __future__ import annotations

import csv
import math
import re
from contextlib import suppress

from engine.common import InputError, gettext_noop
from engine.formats.report import Report, excerpt

COUNTS = re.compile(
    r'[ "]*+\d{1,12}[ "]*+([,;\t])[\s"]*+(\d{1,12}) *+[AА][ "]*+(?:\1[\s"]*+(\d{1,12}) *+D)?[\s",;]*+',
    re.IGNORECASE,
)
"""The second line, by which a configuration is recognised. It also shows the separator."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+")


class Lines:
    """The lines that are not blank, one after another, as trimmed fields."""

    def __init__(self, text: str, first_line: int, report: Report) -> None:
        numbered = enumerate(text.replace("\x1a", "").split("\n"), first_line)
        self.left = [(row, line) for row, line in numbered if line.strip()][::-1]
        self.report, self.row, self.text = report, first_line, ""
        # A spreadsheet saves the file with its own separator.
        counts = (COUNTS.fullmatch(line.strip()) for _, line in self.left[-2:])
        self.separator = next((match[1] for match in counts if match), ",")
        self.decimal_commas = self.separator == ";" and bool(re.search(r";[-+]?\d+,\d+;", text))

    def peek(self) -> str:
        """The next line with commas between its fields, and none at its end."""
        return ",".join(self._fields(self.left[-1][1])).rstrip(",") if self.left else ""

    def take(self) -> list[str]:
        if not self.left:
            raise self.report.error(
                "config_cut_short",
                gettext_noop("The configuration ends too early."),
                gettext_noop("Copy the whole file from the instrument again."),
                row=self.row,
            )
        self.row, self.text = self.left.pop()
        fields = self._fields(self.text)
        if self.decimal_commas and any(_GROUPED.fullmatch(each.strip()) for each in self.text.split(";")):
            raise self.refuse(
                "mixed_decimal_marks",
                gettext_noop(
                    "The file has decimal commas, so the points in “%(text)s” could group thousands."
                ),
            )
        return fields

    def skip_empty(self) -> None:
        """A spreadsheet fills a blank line with separators."""
        while self.left and not self.peek():
            self.take()

    def refuse(self, code: str, cause: str) -> InputError:
        remedy = gettext_noop("Correct this line, or export the record from the instrument again.")
        return self.report.error(code, cause, remedy, row=self.row, text=excerpt(self.text, 100))

    def _fields(self, line: str) -> list[str]:
        fields = line.split(self.separator)
        if '"' in line:
            # The format has no quoting, so marks that do not enclose whole fields belong to a name.
            with suppress(csv.Error):
                fields = next(csv.reader([line], delimiter=self.separator, strict=True))
        fields = [field.strip() for field in fields]
        if self.separator == ";":
            return [re.sub(r"^([-+]?\d+),(?=\d+([eE][-+]?\d+)?$)", r"\1.", field) for field in fields]
        return fields


def number(text: str, blank: float | None = None) -> float | None:
    if not text:
        return blank
    try:
        # Fortran writes its exponents with a D.
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 1e60 else None
