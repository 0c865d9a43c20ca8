"""The units that a header, a row of units or a title gives: `EUR '000`, `k€`, `%`, `dd/mm/yyyy`."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.intake.values.currencies import currencies_of
from travel_pipeline.text import folded

# All that follows is spelled as `folded` leaves it.
_SCALES = {
    3: "000 000s x1000 in1000 en1000 thousand thousands milliers tausend tsd miles migliaia "
    "duizend duizenden milhares",
    6: "000000 million millions millionen mio mn mln millones milioni miljoen miljoenen milhoes",
    -2: "cents centimes centimos centesimi centavos pence",
}
_POWERS = {word: power for power, words in _SCALES.items() for word in words.split()}
# These are scales only beside a sign or a well-known code: TEUR and M€, but not `Mall` or `Coût`.
_SHORT = {"k": 3, "t": 3, "1000": 3, "m": 6, "mm": 6}
_WELL_KNOWN = re.compile(
    r"eur(?:os?)?|usd|gbp|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|jpy|cny|inr|brl|mxn|zar|.*\W.*"
)
_IN = ("", "in", "en", "em", "x")
_OF = ("", "of", "de", "d", "di")
_PERCENT = re.compile(r"(?:in|en|em)?(?:%|percent(?:age)?|pct|pourcent(?:age)?|prozent)")
_ORDERS = {
    "day_first": "(?:dd|jj|tt|gg)mm(?:[yaj]{2}){1,2}",
    "month_first": "mm(?:dd|jj)(?:[ya]{2}){1,2}",
    "year_first": "(?:[ya]{2}|[yaj]{4})mm(?:dd|jj|tt|gg)?",
}
_TYPES = re.compile(
    r"(?:date(?:time)?|timestamp|iso8601|text|string|n?(?:var)?char2?|numeric|number|num|decimal"
    r"|int(?:eger)?|bigint|float|double|real|money|(?:local|original)?(?:currency|ccy)|amount"
    r"|count|no|nb|days|persons|people|pax)\d*"
)
_AMOUNTS_ARE = re.compile(
    r"(?:all|alle|tousles|todoslos|tuttigli)?(?:amounts?|figures|values|montants|betrage|angaben"
    r"|importes|importi|bedragen|valores|currency|devise|wahrung|moneda|valuta|moeda|units?|unite)"
    r"(?:are|sont)?(?:shown|stated|expressed|exprimes)?"
)
# In a sentence, `1000 EUR` and `000` need not be units.
_AN_AMOUNT = re.compile(r"(?<![nmx] )(?<!x)1\W?000|^0+$", re.IGNORECASE)


class Unit(NamedTuple):
    currencies: tuple[str, ...] = ()
    power: int = 0
    """The power of ten by which the cells are multiplied."""
    percent: bool = False
    date_order: str = ""

    def fits(self, column: Column) -> bool:
        if self.currencies or self.power:
            return column.kind == "money" or (column.kind == "number" and not self.power)
        if self.percent:
            return column.takes_percent
        return column.sql_type == "DATE" or not self.date_order

    def completed_by(self, other: "Unit | None") -> "Unit":
        return Unit._make(own or given for own, given in zip(self, other or self, strict=True))

    def __str__(self) -> str:
        parts = [
            " or ".join(self.currencies[:2]) + (" or others" if self.currencies[2:] else ""),
            f"× {10**self.power:,}" if self.power else "",
            "%" if self.percent else self.date_order.replace("_", " "),
        ]
        return " ".join(filter(None, parts))


def read_unit(text: str) -> Unit | None:
    """None unless the whole text is a unit. The name of a type is a unit that says nothing."""
    key = folded(text)
    if len(key) > 40 or re.search(r"(?<!\d)00?[.,]0", text):  # 0.00 is not '000
        return None
    if _PERCENT.fullmatch(key):
        return Unit(percent=True)
    for order, pattern in _ORDERS.items():
        if re.fullmatch(f"{pattern}(?:t?hh.*)?", key):
            return Unit(date_order=order)
    if _TYPES.fullmatch(key):
        return Unit()
    if currencies := currencies_of(text.strip("()[] ")):
        return Unit(currencies)
    return next(_amount_units(key), None)


def closing_unit(text: str) -> Unit | None:
    """The unit in brackets, or the scale or the percent sign, that ends a header or a title."""
    if found := re.search(r"[(\[]([^()\[\]]+)[)\]]\W*$", text):
        return read_unit(found[1])
    words = re.findall(r"%|[^\s_%]+", text)
    units = (read_unit(" ".join(words[start:])) for start in range(1, len(words)))
    return next((u for u in units if u and (u.percent or (u.power and u.currencies))), None)


def unit_of_all_amounts(title: str) -> Unit | None:
    """What `Amounts in GBP`, `(k€)` or `Sales 2024 (EUR '000)` says."""
    key = folded(title)
    if opening := _AMOUNTS_ARE.match(key):
        return next(_amount_units(key[opening.end() :]), None)
    unit = closing_unit(title) if title.rstrip(". ").endswith((")", "]")) else read_unit(title)
    return unit if unit and unit.power and not _AN_AMOUNT.search(title) else None


def mentions_scale(text: str) -> bool:
    """Whether a sentence has words such as `in thousands` or `k€`, other than after a number."""
    words = text.split()[:60]
    for start, size in product(range(len(words)), (1, 2, 3)):
        phrase = " ".join(words[start : start + size])
        unit = read_unit(phrase)
        if unit and unit.power and not (start and words[start - 1][-1].isdigit()):
            bare_word = folded(phrase).isalpha() and folded(phrase) in _POWERS
            if not bare_word and (phrase.startswith("(") or not _AN_AMOUNT.search(phrase)):
                return True
    return False


def _amount_units(key: str) -> Iterator[Unit]:
    """A scale, a currency, or both in either order."""
    for rest in (key.removeprefix(word) for word in _IN if key.startswith(word)):
        if rest in _POWERS:
            yield Unit(power=_POWERS[rest])
        if currencies := currencies_of(rest):
            yield Unit(currencies)
        for word, power in (_POWERS | _SHORT).items():
            signs = [rest.removeprefix(word + of) for of in _OF if rest.startswith(word + of)]
            signs += [rest.removesuffix(to + word) for to in _IN if rest.endswith(to + word)]
            for sign in signs:
                sure = word in _POWERS or _WELL_KNOWN.fullmatch(sign)
                if sure and (currencies := currencies_of(sign)):
                    yield Unit(currencies, power)
