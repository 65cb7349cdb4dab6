"""Where a file is ambiguous, the very question that settles it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from apps.campaigns.forms import TIME_UNITS
from apps.common.wording import Stored
from engine.common import Message, Problem, from_stored
from engine.formats import SETTLED_BY


@dataclass(frozen=True)
class Question:
    option: str
    text: str
    answers: tuple[tuple[str, str], ...] = ()
    """Values and labels. Without any, the option's own field takes the answer."""


def questions(problems: Iterable[Stored]) -> list[Question]:
    causes = [from_stored(Problem, each).cause for each in problems]
    first = {SETTLED_BY[each.code]: each for each in reversed(causes) if each.code in SETTLED_BY}
    return [_question(option, cause) for option, cause in reversed(first.items())]


def _question(option: str, cause: Message) -> Question:
    values = cause.values
    if cause.code == "ambiguous_date":
        orders = {"dmy": "day_first", "mdy": "month_first", "ymd": "year_first"}
        days = {order: date.fromisoformat(str(values[key])) for order, key in orders.items() if key in values}
        answers = tuple((order, date_format(day, "j F Y")) for order, day in days.items())
        return Question(option, _("Which day is “%(text)s”?") % values, answers)
    if cause.code == "ambiguous_decimal" and "text" in values:
        mark, other = (",", ".") if "," in str(values["text"]) else (".", ",")
        answers = (mark, _("It begins the decimals")), (other, _("It groups the thousands"))
        return Question(option, _("What does the mark in “%(text)s” do?") % values, answers)
    if option == "time_unit" and "clock" in values:
        answers = ("h", _("Hours")), ("min", _("Minutes"))
        return Question(option, _("What does the first number of “%(clock)s” count?") % values, answers)
    if option == "time_unit":
        answers = tuple((value, str(label)) for value, label in TIME_UNITS)
        return Question(option, _("What do the numbers of the time column count?"), answers)
    texts = {
        "time_zone": _("In which time zone did the instrument's clock run?"),
        "encoding": _("In which encoding was the file saved?"),
        "sheet": _("Which sheet is to be read? Leave it empty for all."),
        "date_order": _("Does the day, the month or the year come first?"),
    }
    return Question(option, texts.get(option, _("How is the file to be read?")))
