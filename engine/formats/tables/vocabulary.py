"""The words of analysers' headers, and a header as a row of them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from itertools import permutations


class Role(Enum):
    QUANTITY = auto()
    MARK = auto()
    """Says which part of the quantity is meant."""
    STATISTIC = auto()
    PHASE = auto()
    UNIT = auto()
    NUMBER = auto()
    FILLER = auto()
    VETO = auto()
    """Names something that is not analysed, however much the rest looks like something that is."""
    UNKNOWN = auto()


@dataclass(frozen=True)
class Token:
    role: Role
    value: str
    start: int
    stop: int


# A star stands for any ending.
_WORDS = {
    Role.QUANTITY: {
        "U": "u v volt volts voltage* voltaje* spannung* tension* tensión tensão tensao "
        "napięci* napieci* napětí напряжени* напруг* 电压",
        "I": "i amp amps ampere* current currents strom ströme courant* corrente* corriente* prąd* prad "
        "proud ток тока токи токов струм* 电流",
        "F": "f freq* frecuencia frekvence częstotliwo* частот* 频率",
        "P": "p active activa ativa wirkleistung czynna активн* 有功",
        "Q": "q qv reactive reactiva reativa blindleistung bierna реактивн* 无功",
    },
    Role.MARK: {
        "harmonic": "h har harm harmo harmoni* harmôni* armóni* armoni* oberschwingung* гарм гармони* 谐波",
        "thd": "thd thdf кгс кнс 畸变率",
        "coefficient": "k к",
        "pst": "pst",
        "plt": "plt",
        "flicker": "flicker фликер*",
        "rms": "rms trms eff действующ* скз 有效值",
        "fundamental": "fund fnd fundamental* 基波",
        "angle": "ang angle* ángulo angulo phi φ ϕ fi winkel kąt угол 相角",
        "unbalance": "unb unbal unbalance* imbalance unsymmetrie asymetria desequilibrio déséquilibre "
        "несимметри* 不平衡度",
        "negative": "neg negative",
        "positive": "pos positive",
        "zero": "zero",
        "total": "total tot sum σ gesamt сумм*",
        "flag": "flag flags flagged flagging flaggingstatus flaga markiert флаг маркир*",
    },
    Role.STATISTIC: {
        "average": "avg ave average mean med moy mittel* prom promedio śr średni* ср сред средн* 平均 平均值",
        "minimum": "min minimum mín mínim* мин минимум 最小 最小值",
        "maximum": "max maximum máx máxim* maks макс максимум 最大 最大值",
    },
    Role.PHASE: {
        one + other: one + other
        for trio in ("abc", "aбb", "rst", "ryb")
        for one, other in permutations(trio, 2)
    }
    | {each: f"{each} {each}n" for each in "abбcrsty"}
    | {"l": "l", "n": "n ng npe neutral neutro нейтраль"},
    Role.UNIT: {
        "V": "kv mv кв",
        "A": "ka ma ка ма",
        "%": "% pct percent",
        "deg": "° deg degree* grad град*",
        "rad": "rad",
        "Hz": "hz гц",
        "W": "w kw mw вт квт мвт",
        "var": "var kvar mvar вар квар мвар",
    },
    Role.FILLER: {
        "": "相 次 value wert mag magnitude order de of to ln ll",
        "phase": "ph phase fase faza фаза фазы ф",
        "power": "power leistung moc potencia potência мощность 功率",
    },
    Role.VETO: {
        "between": "inter* ihar* zwischen* między* miedzy* интер* меж* 间谐波 subharm* supra*",
        "limit": "lim limit* límit* grenz* threshold* allow* norm* nom nominal* ref reference dopuszcz* "
        "предел* допуст* норм* ном номин* уставк* 限值",
        "other": "cos tan tg pf dpf factor apparent kva mva wh kwh varh kvarh energ* peak* pk crest cf "
        "dc dev deviation* δ over under std stdev percentile cp seq sequence* tdd tid thdr demand "
        "dip* sag* swell* event* signal* diff* residual leak* pinst abs delta отклонени* "
        "‰ ‱",
    },
}
_WHOLE = {
    word: (role, value)
    for role, values in _WORDS.items()
    for value, words in values.items()
    for word in words.split()
    if not word.endswith("*")
}
_STEMS = {
    word[:-1]: (role, value)
    for role, values in _WORDS.items()
    for value, words in values.items()
    for word in words.split()
    if word.endswith("*")
}
_PIECE = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?|[%‰‱°+∠]")
# On a Russian keyboard these are typed for the Latin letters that they look like.
_LOOKALIKES = str.maketrans("авс", "abc")
_LONGEST_WORD = 32


def tokens(text: str) -> list[Token]:
    found = []
    for piece in _PIECE.finditer(text):
        if piece[0][0].isdigit():
            whole = piece[0].isascii() and piece[0].isdigit() and len(piece[0]) < 5
            found.append(Token(Role.NUMBER if whole else Role.UNKNOWN, piece[0], *piece.span()))
            continue
        start = piece.start()
        for role, value, length in _split(piece[0]):
            found.append(Token(role, value, start, start + length))
            start += length
    return found


@lru_cache(4096)
def _split(spelt: str) -> tuple[tuple[Role, str, int], ...]:
    """`AveUrms` is three words. `Bus` is none, though B, U and S are."""
    word = "angle" if spelt == "∠" else spelt.lower()
    if known := _word(word):
        return ((*known, len(spelt)),)
    pieces = _pieces(word, named=False) if len(word) == len(spelt) <= _LONGEST_WORD else None
    return pieces or ((Role.UNKNOWN, word, len(spelt)),)


@lru_cache(4096)
def _pieces(word: str, named: bool) -> tuple[tuple[Role, str, int], ...] | None:
    """A phase is glued only behind a name, and only a statistic or a mark behind a phase."""
    if not word:
        return () if named else None
    for length in range(len(word), 0, -1):
        if not (known := _word(word[:length], stems=length == len(word))):
            continue
        role, chinese = known[0], word[-1] > "\u3400"
        if role in (Role.UNIT, Role.FILLER) and not chinese and word[:length] not in ("mag", "power"):
            continue
        if role is Role.PHASE and not (named or chinese) and word[:length] != "a":
            continue
        rest = _pieces(word[length:], named or role in (Role.QUANTITY, Role.MARK))
        if rest is None or (role is Role.PHASE and rest and rest[0][0] is Role.PHASE):
            continue
        return ((*known, length), *rest)
    return None


def _word(word: str, stems: bool = True) -> tuple[Role, str] | None:
    if known := _WHOLE.get(word):
        return known
    if len(word) <= 2 and (known := _WHOLE.get(word.translate(_LOOKALIKES))):
        return known
    endings = range(min(len(word), _LONGEST_WORD), 2, -1) if stems else ()
    return next((_STEMS[word[:length]] for length in endings if word[:length] in _STEMS), None)
