"""The names of the months, whole or cut short."""

from __future__ import annotations

from functools import lru_cache

# English, German, French, Spanish, Portuguese, Italian, Dutch, Scandinavian, Polish, Czech, Russian
# and Ukrainian.
_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari styczeń stycznia leden ledna "
    "январь января січень січня",
    "february februar février fevrier febrero fevereiro febbraio februari luty lutego únor února "
    "февраль февраля лютий лютого",
    "march märz maerz mrz mars marzo março maart mrt marts marzec marca březen března "
    "март марта березень березня",
    "april avril abril aprile kwiecień kwietnia duben dubna апрель апреля квітень квітня",
    "may mai mayo maio maggio mei maj maja květen května май мая травень травня",
    "june juni juin junio junho giugno czerwiec czerwca červen června čvn июнь июня червень червня",
    "july juli juillet julio julho luglio lipiec lipca červenec července čvc июль июля липень липня",
    "august août aout agosto augustus augusti sierpień sierpnia srpen srpna август августа серпень серпня",
    "september septembre septiembre setembro settembre wrzesień września září "
    "сентябрь сентября вересень вересня",
    "october oktober octobre octubre outubro ottobre październik października říjen října "
    "октябрь октября жовтень жовтня",
    "november novembre noviembre novembro listopad listopada listopadu ноябрь ноября нояб листопад листопада",
    "december dezember décembre decembre diciembre dezembro dicembre desember grudzień grudnia prosinec "
    "prosince декабрь декабря грудень грудня",
)
_CROATIAN = ("lipanj", "srpanj", "listopada")


@lru_cache(maxsize=256)
def month_named(word: str) -> int | None:
    """None unless just one month has a name that is, or else begins with, `word`."""
    whole = [n for n, names in enumerate(_NAMES, 1) if word in names.split()]
    found = whole or [n for n, names in enumerate(_NAMES, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def differs_in_croatian(word: str) -> bool:
    """There it names the month before the Polish or Czech one."""
    return any(name.startswith(word) for name in _CROATIAN)
