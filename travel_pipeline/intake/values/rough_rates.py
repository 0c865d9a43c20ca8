"""Roughly what a euro has bought since 2003: enough to see that a rate is upside down."""

SINCE = 2003
# Close to one another, so that only a narrow range tells the direction.
_NARROW = {
    "EUR": (1, 1), "USD": (0.95, 1.62), "GBP": (0.62, 1.0), "CHF": (0.75, 1.7), "CAD": (1.15, 1.85),
    "AUD": (1.12, 2.15), "NZD": (1.35, 2.6), "SGD": (1.3, 2.3), "BGN": (1.9, 2.1),
}  # fmt: skip
# Within a factor of two of these.
_TYPICAL = {
    "AED": 4.4, "BAM": 2.1, "BHD": 0.44, "BRL": 4, "CLP": 800, "CNY": 8, "COP": 3600, "CRC": 620,
    "CZK": 26, "DKK": 7.5, "DOP": 52, "DZD": 120, "GEL": 2.8, "HKD": 9.3, "HRK": 7.5, "HUF": 320,
    "IDR": 14500, "ILS": 4.5, "INR": 80, "ISK": 130, "JMD": 130, "JOD": 0.85, "JPY": 135,
    "KES": 120, "KRW": 1400, "KWD": 0.36, "MAD": 11, "MKD": 61, "MUR": 42, "MXN": 19, "MYR": 4.6,
    "NAD": 14, "NOK": 9.5, "OMR": 0.45, "PEN": 3.9, "PHP": 60, "PLN": 4.3, "QAR": 4.4, "RON": 4.5,
    "RSD": 110, "SAR": 4.5, "SEK": 10, "THB": 41, "TND": 2.5, "TWD": 38, "VND": 25000, "XAF": 656,
    "XOF": 656, "XPF": 119, "ZAR": 14,
}  # fmt: skip
# These have lost much of their value, and may lose more.
_FALLING = {
    "ARS": 3, "EGP": 5, "KZT": 140, "LKR": 100, "NGN": 130, "PKR": 60, "RUB": 30, "TRY": 1.5,
    "UAH": 5,
}  # fmt: skip
PER_EURO: dict[str, tuple[float, float]] = {
    **_NARROW,
    **{code: (units / 2, units * 2) for code, units in _TYPICAL.items()},
    **{code: (units, units * 10_000) for code, units in _FALLING.items()},
}


def distance(worth: float, currency: str, base: str) -> float:
    """By what factor a unit's worth in `base` lies outside its range; 1 inside, or if unknown.

    >>> distance(1.17, "GBP", "EUR"), round(distance(0.8, "GBP", "EUR"), 2)
    (1.0, 1.25)
    """
    if currency not in PER_EURO or base not in PER_EURO:
        return 1.0
    (fewest, most), (low, high) = PER_EURO[currency], PER_EURO[base]
    return max(1.0, low / most / worth, worth * fewest / high)
