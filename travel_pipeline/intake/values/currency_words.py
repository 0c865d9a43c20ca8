"""The currencies that a title, a heading or the name of a sheet speaks of."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from travel_pipeline.intake.values.currencies import currencies_of, currencies_written, full_name
from travel_pipeline.intake.values.rough_rates import PER_EURO
from travel_pipeline.text import folded

_WORD = re.compile(r"[A-Z]{0,2}\$|[^\W\d_]+|\d+(?:[.,]\d+)*|[^\w\s'’.\-]")
# Codes that are also words, names or airports.
_ALSO_WORDS = {
    "ARS", "BAM", "COP", "DOP", "GEL", "ILS", "KES", "MAD", "MUR", "NAD", "PEN", "PHP", "RON",
    "RUB", "SAR", "TRY",
}  # fmt: skip
_INTRODUCE = re.compile(
    r"in|en|em|w|i|v|of|de|per|par|pour|je|pro|por|currency|ccy|devise|monnaie|wahrung|moneda"
    r"|divisa|valuta|moeda|munteenheid"
)
_OTHER_USES = re.compile("settle|payable|account|reglement|exchange|convertedfrom|excl|except")
LONGEST_NAME = 5


class Mention(NamedTuple):
    codes: tuple[str, ...]
    """What it may stand for."""
    stated: bool
    """Whether it is given as a unit: `in GBP`, `(GBP)`, `Currency: GBP`, or alone."""
    aside: bool
    """Whether it is of something else than the amounts: `excess 50 GBP`, `settled in USD`."""


def words_of(text: str) -> list[str]:
    return _WORD.findall(text)[:80]


def mentions(text: str) -> Iterator[Mention]:
    """
    >>> [m.codes for m in mentions("Alle Beträge in Schweizer Franken, in real time")]
    [('CHF',)]
    """
    words, start = [word for word in words_of(text) if word != ":"], 0
    while start < len(words):
        before = [folded(word) or word for word in words[max(start - 3, 0) : start]]
        if before[-1:] and _is_amount(before[-1]) and _INTRODUCE.fullmatch("".join(before[-2:-1])):
            before.pop()
        introduced = bool(before and (_INTRODUCE.fullmatch(before[-1]) or before[-1] in "(["))
        size, codes = _currency_at(words, start, introduced)
        if codes:
            beside = [*words[max(start - 1, 0) : start], *words[start + size : start + size + 1]]
            one = before[-2:] == ["=", "1"] and len(before) > 2 and before[-3] in ("100", "1000")
            counted = any(map(_is_amount, beside)) and not one
            aside = counted or bool(_OTHER_USES.search("".join(before[-2:])))
            yield Mention(codes, introduced or one or size == len(words), aside)
        start += size


def currencies_in_name(name: str) -> set[str]:
    """The codes in the name of a file or a sheet, in any case.

    >>> currencies_in_name("sales/try_beta_gbp_2024-7cad-3aed91.csv")
    {'GBP'}
    """
    # The parts that Spark writes are named in hexadecimal, which may spell AED or CAD.
    name = re.sub(r"(?i)(?<![a-z\d])(?=[a-f]*\d)[a-f\d]{4,}(?![a-z\d])", " ", name)
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[€£]", name)
    codes = {"€": "EUR", "£": "GBP"}
    return {
        code
        for word in words
        if (code := codes.get(word, word.upper())) in PER_EURO
        and (word.isupper() or code not in _ALSO_WORDS)
    }


def _currency_at(words: list[str], start: int, introduced: bool) -> tuple[int, tuple[str, ...]]:
    """How many words name a currency here, and which."""
    word = words[start]
    for size in range(min(LONGEST_NAME, len(words) - start), 1, -1):
        phrase = words[start : start + size]
        if all(map(str.isalpha, phrase)) and (codes := full_name("".join(phrase))):
            return size, codes
    code, alone = word.upper(), len(words) == 1
    if code in PER_EURO and (code not in _ALSO_WORDS or (word.isupper() and (introduced or alone))):
        return 1, (code,)
    if not word.isalnum() or folded(word) in ("euro", "euros"):
        return 1, currencies_of(word) if introduced or not word.isalnum() else ()
    ends = start + 1 == len(words) or not words[start + 1].isalpha()
    # `in all`, `in top` and `sales of Sol` name no currency.
    owned = start > 0 and words[start - 1].lower() in ("of", "de") and not word.isupper()
    if introduced and ends and word.isalpha() and not owned:
        by_code = currencies_of(word) == (code,)
        return 1, currencies_written(word) if not by_code or (
            word.isupper() and code != "ALL"
        ) else ()
    return 1, ()


def _is_amount(word: str) -> bool:
    return word[0].isdigit() and not re.fullmatch(r"(?:19|20)\d\d|0\d*", word)
