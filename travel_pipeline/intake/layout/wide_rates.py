"""Exchange rates with a column for each currency, as the European Central Bank publishes them."""

import re
from collections.abc import Sequence

from travel_pipeline.intake.values.currencies import currencies_written


def currency_columns(cells: Sequence[str], reporting: str) -> dict[int, tuple[str, str]]:
    """By place, the currency that a heading names and the number of units that it quotes.

    >>> currency_columns(["Date", "CYP", "100 JPY", "EUR/GBP", "Swiss franc", "Source"], "EUR")
    {1: ('CYP', ''), 2: ('JPY', '100'), 3: ('GBP', ''), 4: ('CHF', '')}
    """
    found = {}
    for place, cell in enumerate(cells):
        units = re.search(r"(?<!\d)10*(?!\d)", cell)
        name = re.sub(r"[\d()]", "", cell).strip()
        pair = re.fullmatch(r"([A-Z]{3})(?:[/_ -]?([A-Z]{3}))?", name)
        if pair and pair[2]:
            codes = [code for code in pair.groups() if code != reporting]
        else:
            codes = [name] if pair else list(currencies_written(name)) if len(name) > 2 else []
        if len(codes) == 1:
            found[place] = (codes[0], units[0] if units else "")
    return found
