"""Which encoding a text file is in.

A mark or valid UTF-8 settles it. Otherwise each code page is scored by how much its reading looks like words
of one language, and chardet decides between those that come close.
"""

from __future__ import annotations

import codecs
import re

import chardet

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = ("äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõúü", "àèéìòù", "åäöé", "åæøé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"
_COMMON_CYRILLIC = "оеаинтсрвлкмдп"
_SIGNS = "°µ±²³№–—«»“”„’·×§…ªº¿¡\xa0"
_CYRILLIC_TERMS = r"\b[UI](?:[авсо]{1,2}|ср|ф|л)\b|\b[КФ][UI\d]"
_TERMS = {
    "cp1252": r"(?i)ência|crête|système|fréq|déséq|départ",
    "cp1250": r"(?i)napię|prąd|\bkąt|częst|\bśr|ść\b|dzień|napět|\bčas|prům|kmitoč|měř|činn|\bpří|střed",
    "cp1251": _CYRILLIC_TERMS,
    "cp866": _CYRILLIC_TERMS,
}
"""Often one of these is all that a header has beyond ASCII, and its bytes are letters in other pages too."""
_CLOSE = 0.25
_WORD = re.compile(r"[^\W\d_]+|[^\x00-\x7f]")


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes that UTF-16 puts beside each plain letter."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if sample[high::2].count(0) > len(sample) / 4 and 0 not in sample[low::2][:20]:
            return encoding
    return None


def likeliest_code_page(sample: bytes) -> str:
    """For text that is not UTF-8.

    On a few short names, charset-normalizer is wrong far more often than the scores below, and chardet alone
    misses Cyrillic symbols such as Uав. But chardet knows better which of two Latin readings is a word.
    """
    words = b" ".join(dict.fromkeys(w for w in re.split(rb"[\s,;]", sample) if not w.isascii()))[:20_000]
    scores = {
        "cp1252": _latin(words.decode("cp1252", "replace"), _WESTERN),
        "cp1251": _cyrillic(words.decode("cp1251", "replace")),
        "cp1250": _latin(words.decode("cp1250", "replace"), _CENTRAL),
        "cp866": _cyrillic(words.decode("cp866", "replace")),
        "gb18030": _chinese(words.decode("gb18030", "replace")),
    }
    for page, terms in _TERMS.items():
        scores[page] += len(re.findall(terms, words.decode(page, "replace")))
    best = max(scores, key=scores.__getitem__)
    close = [page for page, score in scores.items() if score >= scores[best] - _CLOSE]
    if len({words.decode(page, "replace") for page in close}) == 1:
        return best
    found = chardet.detect(words, include_encodings=close, no_match_encoding=best)["encoding"]
    page = codecs.lookup(found or best).name
    return page if page in close else best


def _latin(text: str, alphabets: tuple[str, ...]) -> float:
    def score(word: str, alphabet: str) -> float:
        foreign = [each for each in word if not each.isascii()]
        # Accents are scattered among plain letters; a word made of nothing else is another script.
        # But in a short one such as Łódź, a plain letter that no Cyrillic one looks like is enough.
        short = len(foreign) <= 4 and re.search("[dfgjlnqrsvwz]", word[1:].lower())
        worth = 1.0 if short or len(foreign) <= max(1, 0.7 * len(word)) else -0.5
        return sum(0.9 if c in _SIGNS else worth if c.lower() in alphabet else -1 for c in foreign)

    words = _WORD.findall(text)
    return max(sum(score(word, alphabet) for word in words) for alphabet in alphabets)


def _cyrillic(text: str) -> float:
    total = 0.0
    for word in _WORD.findall(text):
        # Cyrillic follows a symbol, as in "Uав", but does not stand inside a Latin word.
        worth = 0.3 if re.search("[A-Za-z]", word.lstrip("UI")) else 1.0
        for each in word.lower():
            if each in _CYRILLIC:
                total += worth * (1.1 if each in _COMMON_CYRILLIC else 0.9)
            elif not each.isascii():
                total += 0.9 if each in "°№" else 0.3 if each in _SIGNS else -1
        total -= len(re.findall("[а-яё][А-ЯЁ]", word.replace("кВ", "кв").replace("кА", "ка")))
        total -= len(re.findall("(?<=[А-ЯЁ]{2})[а-яё]|^[ъыьЪЫЬ]", word))
    return total


def _chinese(text: str) -> float:
    total = 0.0
    for each in text:
        if not each.isascii():
            code = each.encode("gb2312", "ignore")
            # Rows B0 to D7 hold the common characters, rows A1 to A3 the punctuation.
            total += -2 if not code else 1.79 if 0xB0 <= code[0] <= 0xD7 or code[0] <= 0xA3 else 0
    return total
