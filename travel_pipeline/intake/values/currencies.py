"""Currency signs, codes and names, from Unicode's locale data (CLDR)."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from travel_pipeline.intake.values.calendar_words import LANGUAGES
from travel_pipeline.intake.values.rough_rates import PER_EURO
from travel_pipeline.text import folded

if TYPE_CHECKING:
    from babel import Locale

# Settled by usage. The locale data lacks some, and also gives £ to Gibraltar and C$ to Nicaragua.
_SETTLED = {
    "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "C$": "CAD", "FR.": "CHF", "SFR.": "CHF",
    "SFR": "CHF", "TL": "TRY", "RMB": "CNY", "STG": "GBP", "NIS": "ILS", "KN": "HRK", "LV": "BGN",
}  # fmt: skip
_SETTLED_NAMES = {
    "GBP": "pound pounds sterling poundsterling poundssterling pfund livre livres libras pence",
    "CHF": "franc francs franken franchi francos",
    "RON": "leu lei",
    "TRY": "lira",
    "CNY": "renminbi",
    "PLN": "zloty zlotys",
}
# The signs in plain letters that a header may end in.
_LETTERS = ("KR", "FT", "RM", "RP")
# Beside a number, these also mean thousands, millions, debit or a class.
_NOT_SIGNS = {"K", "M", "D", "DB", "E", "L", "P", "Q", "S", "CF", "FC", "KM", "NU", "CG"}
# Files still hold the currencies that were given up since.
_IN_USE_SINCE = 2015
# ISO 4217's decimals, where they are not two. The locale data gives those of everyday use.
MINOR_DIGITS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF",
    3: "BHD IQD JOD KWD LYD OMR TND",
}


@cache
def currencies_of(sign: str) -> tuple[str, ...]:
    """All the ISO codes that a sign or a code may stand for."""
    upper = sign.upper()
    bare = upper.removesuffix(".")
    if upper in _SETTLED:
        return (_SETTLED[upper],)
    if bare in _LETTERS or "$" in bare or not bare.isascii():
        return _signs().get(bare, ())
    if len(upper) != 3:
        return ()
    import pycountry

    return (upper,) if upper in PER_EURO or pycountry.currencies.get(alpha_3=upper) else ()


@cache
def currencies_written(text: str) -> tuple[str, ...]:
    """The same for what stands beside an amount, which may also be a name.

    >>> [currencies_written(text) for text in ("R", "lei", "leva", "Schweizer Franken", "K")]
    [('ZAR',), ('RON',), ('BGN',), ('CHF',), ()]
    """
    bare = text.upper().removesuffix(".")
    if not any(map(str.isalpha, text)) or bare in _NOT_SIGNS:
        return currencies_of(text)
    return (
        currencies_of(text)
        or _signs().get(bare)
        or full_name(text)
        or _nouns().get(folded(text), ())
    )


def full_name(text: str) -> tuple[str, ...]:
    """The currency that has this name in full, such as `Swiss francs`."""
    return _names().get(folded(text), ())


def currency_at_home(sign: str, locale: str) -> str | None:
    """What a shared sign stands for in a locale, given as `nb-NO` or by its number in Windows.

    >>> currency_at_home("kr", "414"), currency_at_home("$", "en-AU"), currency_at_home("$", "407")
    ('NOK', 'AUD', None)
    """
    from locale import windows_locale

    with suppress(ValueError):
        locale = windows_locale.get(int(locale, 16) & 0xFFFF, "")
    territory, meanings = re.split("[-_]", locale)[-1].upper(), currencies_written(sign)
    return next((c for c, at in _in_use() if at == territory and c in meanings), None)


@cache
def _in_use() -> list[tuple[str, str]]:
    """Each currency with each of its territories."""
    from babel.core import get_global

    return [
        (code, territory)
        for territory, history in get_global("territory_currencies").items()
        for code, _, end, tender in history
        if tender and (not end or end[0] >= _IN_USE_SINCE)
    ]


@cache
def _locales() -> list[tuple[str, Locale]]:
    """Each currency with its home locales, and with the languages that are read."""
    from babel import Locale, UnknownLocaleError

    abroad = [Locale.parse(language) for language in LANGUAGES]
    pairs = [(code, locale) for code in sorted(dict(_in_use())) for locale in abroad]
    for code, territory in _in_use():
        with suppress(UnknownLocaleError):
            pairs.append((code, Locale.parse(f"und_{territory}")))
    return pairs


@cache
def _signs() -> dict[str, tuple[str, ...]]:
    meanings = defaultdict(set)
    for code, locale in _locales():
        meanings[locale.currency_symbols.get(code, code).upper().rstrip(".")].add(code)
    meanings["$"].add("HKD")  # HK$ in the locale data, even at home
    return {sign: tuple(sorted(codes)) for sign, codes in meanings.items()}


@cache
def _spellings() -> set[tuple[str, str]]:
    from babel.numbers import get_currency_name

    return {
        (code, get_currency_name(code, count, locale))
        for code, locale in _locales()
        for count in (None, 1, 2, 5)
    }


@cache
def _names() -> dict[str, tuple[str, ...]]:
    meanings = defaultdict(set)
    for code, name in _spellings():
        if len(re.findall(r"\w+", name)) > 1:
            meanings[folded(name)].add(code)
    return {name: tuple(sorted(codes)) for name, codes in meanings.items()}


@cache
def _nouns() -> dict[str, tuple[str, ...]]:
    """`leva` and `kroner`: the word of a name that is like the last of its English name."""
    from difflib import get_close_matches

    from babel.numbers import get_currency_name

    meanings = defaultdict(set)
    for code, name in _spellings():
        if code in PER_EURO:
            words = [folded(word) for word in re.findall(r"\w{3,}", name)]
            noun = folded(get_currency_name(code, locale="en").split()[-1])
            homely = [] if re.search("[a-z]", "".join(words)) else words[-1:]
            for word in get_close_matches(noun, words, n=1, cutoff=0.55) or homely:
                meanings[word].add(code)
    settled = {word: (code,) for code, words in _SETTLED_NAMES.items() for word in words.split()}
    return {word: tuple(sorted(codes)) for word, codes in meanings.items()} | settled
