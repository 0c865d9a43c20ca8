"""Exchange rates, from the way in which a file quotes them to the reporting currency per unit."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.conversion import Converter
from travel_pipeline.intake.values.currency_words import mentions, words_of
from travel_pipeline.intake.values.rough_rates import SINCE, distance
from travel_pipeline.store import database
from travel_pipeline.text import listed

# Only a rate so many times outside its range is refused where travel.toml gives the quote.
BEYOND_DOUBT = 3
# No market moves a rate so many times outside its range; nearer, a mended quote is not sure.
BEYOND_THE_MARKET = 1.1
_PER = re.compile(r"(?:\bper\b|\bpour\b|\bpar\b|\bje\b|\bpro\b|\bpor\b|\bfür\b|\bfor\b)", re.I)
# The others mean a ratio only before a number.
_RATIOS = ("per", "par", "je", "pro", "por")


class Quote(NamedTuple):
    base: str
    inverse: bool = False
    """Whether a rate counts units of the row's currency, and not of `base`."""
    units: int = 1

    def worth(self, rate: float) -> float:
        """Of one unit, in `base`."""
        return self.units / rate if self.inverse else rate / self.units

    def __str__(self) -> str:
        many = f"{self.units} " if self.units > 1 else ""
        if self.inverse:
            return f"units per {many}{self.base}"
        return f"{self.base} per {many}unit{'s' if many else ''}"


class Extreme(NamedTuple):
    """The lowest or the highest rate of a currency."""

    currency: str
    rate: float
    row: int

    def off(self, quote: Quote) -> float:
        return distance(quote.worth(self.rate), self.currency, quote.base)


def stated_quote(text: str, reporting: str) -> Quote | None:
    """What a title, or the setting `rates`, says.

    >>> [str(stated_quote(text, "EUR")) for text in ("1 USD = ...", "CHF pour 100 unités")]
    ['units per USD', 'CHF per 100 units']
    """
    if "=" in text:
        after, _, before = text.partition("=")
    elif found := [*_PER.finditer(text)]:
        counting = [per for per in found if re.match(r"\s*10*\b", text[per.end() :])]
        if not (pers := counting or [per for per in found if per[0].lower() in _RATIOS]):
            return None
        per = pers[0]
        before, after = text[: per.start()], text[per.end() :]
    else:
        return None
    count = re.search(r"(?<![\d.,/-])1(?:[ ,.]?0)*(?![\d/-]|\.\d)", after)
    units = int(re.sub(r"\D", "", count[0])) if count else 1
    left, right = (
        [m.codes[0] for m in mentions(part) if len(m.codes) == 1]
        for part in (before, f"per {after}")
    )
    if right and not left:
        return Quote(right[0], True, units)
    if left and not right:
        return Quote(left[-1], False, units)
    plain = not left and units > 1 and len(words_of(after)) > 0
    return Quote(reporting, False, units) if plain else None


def requote(converter: Converter, rows: Path) -> None:
    """Write the rows of the view `file_rows` again, in the reporting currency per unit."""
    con, reporting = converter.con, converter.options.reporting_currency
    found = database.run(con, "intake/extreme_rates", since=SINCE).fetchall()
    extremes = [Extreme(*row) for row in found]
    quote = _quote(converter, extremes)
    _refuse_misquoted(converter, quote, [e for e in extremes if e.currency != quote.base])
    if quote == Quote(reporting):
        return
    converter.notes.understood["rates"] = str(quote)
    database.create_table(con, "intake/requoted_rates", reporting=reporting, **quote._asdict())
    if extremes and not con.execute("FROM requoted_rates LIMIT 1").fetchone():
        raise InputError(
            f"its rates are {quote}, and none is for {reporting}, the reporting currency. Add "
            f"{reporting} at each date, so that the others can be crossed with it."
        )
    database.write_parquet(con, "requoted_rates", rows.with_suffix(".new"))
    rows.with_suffix(".new").replace(rows)


def _quote(converter: Converter, extremes: list[Extreme]) -> Quote:
    options = converter.options
    reporting = options.reporting_currency
    for text in [options.rates] if options.rates else converter.notes.remarks.values():
        if quote := stated_quote(text, reporting):
            return quote
    if not converter.cells.wide:
        return Quote(reporting)
    # A column for each currency has no set direction, so the rates themselves must show it.
    listed_here = {extreme.currency for extreme in extremes}
    quotes = [Quote(reporting, True), Quote("EUR", True), Quote(reporting), Quote("USD", True)]
    quotes = [q for q in dict.fromkeys(quotes) if q.base == reporting or reporting in listed_here]
    quotes = [q for q in quotes if q.base not in listed_here] or quotes
    if "eurofxref" in options.name.lower():
        return Quote("EUR", True)
    misfits = {quote: sum(e.off(quote) > 1 for e in extremes) for quote in quotes}
    best, *others = sorted(quotes, key=misfits.__getitem__)
    if extremes and others and misfits[best] == misfits[others[0]]:
        raise InputError(
            f"its rates may be {best} or {others[0]}. "
            + options.remedy(f'rates = "{best}"', f'"{others[0]}"')
        )
    return best


def _refuse_misquoted(converter: Converter, quote: Quote, extremes: list[Extreme]) -> None:
    options = converter.options
    turned = quote._replace(inverse=not quote.inverse, units=1)
    scaled = [quote._replace(units=units) for units in (100, 1, 1000, 10)]
    wrong = [
        extreme
        for extreme in extremes
        if extreme.off(quote) > (BEYOND_DOUBT if options.rates else 1)
        and (extreme.off(turned) == 1 or _fits_a_scale(extreme, quote, scaled))
    ]
    if not wrong:
        if odd := sorted({e.currency for e in extremes if e.off(quote) > BEYOND_DOUBT}):
            converter.notes.warnings.append(
                f"read as {quote}, the rates of {listed(odd)} are far from any known. Check them."
            )
        return
    worst = max(wrong, key=lambda extreme: extreme.off(quote))
    fault = "is upside down" if worst.off(turned) == 1 else "is for another number of units"
    message = (
        f"row {worst.row}, column rate: read as {quote}, 1 {worst.currency} would be worth "
        f"{quote.worth(worst.rate):,.6g} {quote.base}, so the rate {fault}. "
    )
    fitting = [q for q in (turned, *scaled) if all(e.off(q) == 1 for e in extremes)]
    if not fitting:
        raise InputError(
            message + "Others in the file are quoted differently: correct it, or add a column "
            "`units` with the number of units that each rate is for."
        )
    sure = len(fitting) == 1 and worst.off(quote) > BEYOND_THE_MARKET and not options.rates
    others = [] if sure else [f'"{other}"' for other in (*fitting[1:], quote)]
    raise InputError(message + options.remedy(f'rates = "{fitting[0]}"', *others, sure=sure))


def _fits_a_scale(extreme: Extreme, quote: Quote, scaled: list[Quote]) -> bool:
    return extreme.off(quote) > BEYOND_DOUBT and any(extreme.off(other) == 1 for other in scaled)
