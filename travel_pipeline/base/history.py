"""Each delivery against its partner's earlier ones: its rows, and its amounts' size and sign."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise
from math import exp, log, sqrt
from statistics import fmean, median
from typing import NamedTuple

from travel_pipeline.intake.remedies import file_pattern, remedy
from travel_pipeline.notice import Notice
from travel_pipeline.text import counted

# A delivery is compared with so many before it.
RECENT = 3
# A change counts at so many standard deviations of that partner's own past changes.
ROW_DEVIATIONS = 3
# Until a partner has a history, its monthly rows are taken to miss their forecast by this share.
USUAL_MISS = 0.13
# Rows must fall below this share of those expected, or rise above that multiple.
FEWER_ROWS, MORE_ROWS = 0.7, 2.5
# The typical amount must change by this factor, and by so many standard errors.
SIZE_FACTORS = {"sales": 2.5, "claims": 4}
SIZE_ERRORS = 5
# The logarithms of amounts vary at least so much, though a small file may not show it.
LEAST_VARIANCES = {"sales": 0.1, "claims": 1.5}
# A file of a few rows shows nothing of how they vary, so they are taken to vary so much.
UNSEEN_VARIANCE = 0.4
# Another series of files may hold other products, whose amounts differ by up to this factor.
OTHER_SERIES_FACTOR = 4
# The number of rows is judged only where so many are expected. Claims come in waves.
FEWEST_EXPECTED = {"sales": 20, "claims": 100}
# A sign or a currency is judged on so many rows at least.
FEWEST_ROWS = 5


class Delivery(NamedTuple):
    """A row of `sql/base/deliveries/delivery_profiles.sql`."""

    partner_key: str
    partner: str
    file: str
    series: str
    version_of: str
    checked: bool
    signs_given: bool
    day: date
    last_row: date | None
    rows: int
    negative: int
    amounts: int
    size: float
    written_size: float
    variance: float
    currency: str
    foreign_share: float


def sudden_changes(table: str, deliveries: list[Delivery]) -> Iterator[Notice]:
    """`deliveries` are in order of arrival."""
    earlier: dict[str, list[Delivery]] = {}
    ends = {(delivery.partner_key, delivery.series): delivery.day for delivery in deliveries}
    for delivery in deliveries:
        before = earlier.setdefault(delivery.partner_key, [])
        if not delivery.checked:
            # A new series is compared with the one that it takes over from.
            known = [old for old in before if old.series == delivery.series] or [
                old for old in before if ends[old.partner_key, old.series] < delivery.day
            ]
            yield from filter(None, [_sign(table, delivery) or _amounts(table, delivery, known)])
        before.append(delivery)
    in_series = sorted(deliveries, key=lambda delivery: delivery.series)
    for _, series in groupby(in_series, key=lambda delivery: delivery.series):
        yield from _row_counts(table, list(series))


def unusual_counts(days: Sequence[date], counts: Sequence[int]) -> dict[int, float]:
    """By place, the number of rows that was expected where the count is far from it.

    Two forecasts are tried: the delivery before, and last year's at the recent growth. The one that
    has missed less decides, and the other must not explain the change away.
    """
    logs = [log(max(count, 0.5)) for count in counts]
    gaps = [(later - day).days for day, later in pairwise(days)]
    misses: dict[str, list[float]] = {"recent": [], "seasonal": []}
    growth: list[float] = []
    found, year_before = {}, 0
    for at in range(1, len(logs)):
        while (days[at] - days[year_before]).days > 370:
            year_before += 1
        forecasts = {"recent": logs[at - 1]}
        seasonal = (days[at] - days[year_before]).days >= 360
        if seasonal and growth:
            forecasts["seasonal"] = logs[year_before] + median(growth[-RECENT:])
        spreads = {name: _spread(misses[name], counts[at - 1]) for name in forecasts}
        best = min(spreads, key=spreads.__getitem__)
        miss = logs[at] - forecasts[best]
        others = [
            *forecasts.values(),
            *([] if len(forecasts) > 1 else logs[max(at - RECENT, 0) : at]),
        ]
        fewer = miss < log(FEWER_ROWS) and logs[at] - min(others) < log(FEWER_ROWS) / 2
        more = logs[at] - max(others) > log(MORE_ROWS)
        regular = abs(gaps[at - 1] / median(gaps[:at]) - 1) < 0.25
        if (fewer or more) and at > 1 and regular and abs(miss) > ROW_DEVIATIONS * spreads[best]:
            found[at] = exp(forecasts[best])
        for name, forecast in forecasts.items():
            misses[name].append(abs(logs[at] - forecast))
        if seasonal:
            growth.append(logs[at] - logs[year_before])
    return found


def _spread(misses: list[float], count: int) -> float:
    """A standard deviation that one bad delivery does not inflate; at least that of chance."""
    capped = 4 * max(median(misses), USUAL_MISS) if misses else 0
    squares = [min(miss, capped) ** 2 for miss in misses[-24:]] + [USUAL_MISS**2] * 2
    return max(sqrt(fmean(squares)), sqrt(2 / max(count, 1)))


def _row_counts(table: str, series: list[Delivery]) -> Iterator[Notice]:
    """Of each partner, and of the whole file: a cut shows best where chance has least part."""
    counts: dict[str | None, dict[date, dict[str, int]]] = {}
    files: dict[tuple[str | None, date], Delivery] = {}
    # Of the versions of one delivery, the fullest counts, since the others add nothing to it.
    fullest = sorted(series, key=lambda delivery: delivery.rows)
    for one in {(d.partner_key, d.day, d.version_of): d for d in fullest}.values():
        for owner in (None, one.partner_key):
            counts.setdefault(owner, {}).setdefault(one.day, {})[one.partner_key + one.file] = (
                one.rows
            )
            files[owner, one.day] = one
    told = set()
    for owner in [None, *sorted(filter(None, counts))] if len(counts) > 2 else filter(None, counts):
        days = sorted(counts[owner])
        rows = [sum(counts[owner][day].values()) for day in days]
        for at, expected in unusual_counts(days, rows).items():
            delivery = files[owner, days[at]]
            a_wave = table == "claims" and rows[at] > expected
            if delivery.checked or days[at] in told or a_wave or expected < FEWEST_EXPECTED[table]:
                continue
            partner = delivery.partner if owner else None
            if not owner:
                told.add(days[at])
            names = sorted({d.partner for d in series if d.day == days[at]})
            question = "Was it cut short?" if rows[at] < expected else "Are rows repeated in it?"
            message = (
                f"{delivery.file} has {counted(rows[at], 'row')} of {partner or ', '.join(names)}, "
                f"where earlier deliveries suggest about {expected:,.0f}. {question} "
                + remedy([file_pattern(delivery.file)], "checked = true")
            )
            yield Notice("delivery_rows", "medium", message, partner)


def _sign(table: str, delivery: Delivery) -> Notice | None:
    if delivery.signs_given or delivery.negative < max(FEWEST_ROWS, 4 * delivery.amounts):
        return None
    column, what = ("premium", "premiums with no sale") if table == "sales" else ("paid", "costs")
    message = (
        f"{delivery.file} has {delivery.negative:,} negative {what} of {delivery.partner}, and "
        f"{delivery.amounts:,} positive. Is it signed the other way? "
        + remedy([file_pattern(delivery.file)], f'negative = ["{column}"]', "[] if it is right")
    )
    return Notice("delivery_sign", "high", message, delivery.partner)


def _amounts(table: str, now: Delivery, before: list[Delivery]) -> Notice | None:
    recent = [delivery for delivery in before if delivery.amounts][-RECENT:]
    if not recent or not now.amounts:
        return None
    last = recent[-1]
    least = log(max(SIZE_FACTORS[table], 0 if last.series == now.series else OTHER_SERIES_FACTOR))
    variance = max(LEAST_VARIANCES[table], *(delivery.variance for delivery in (now, *recent)))
    if min(now.amounts, last.amounts) < FEWEST_ROWS:
        variance = max(variance, UNSEEN_VARIANCE)
    changes = [(now.size - old.size, 1 / now.amounts + 1 / old.amounts) for old in recent]
    if all(abs(step) > max(least, SIZE_ERRORS * sqrt(variance * share)) for step, share in changes):
        factor = exp(now.size - last.size)
        told = f"{factor:,.1f} times" if factor > 1 else f"1/{1 / factor:,.1f} of"
        unit = "minor_units" if factor > 30 else "thousands" if factor < 1 / 300 else None
        choices = [f'amounts_in = "{unit}"'] if unit else []
        choices.append(f'currency = "{last.currency}"  # the true one')
        problem = (
            f"are typically {told} those in {last.file}. Is one of the two in another unit or "
            "currency?"
        )
    elif _changed_currency(now, recent):
        choices = [f'currency = "{last.currency}"']
        problem = (
            f"are read in {now.currency}, where those in {last.file} were in {last.currency} and "
            "of the same size as written. Has it lost its currency?"
        )
    else:
        return None
    message = f"{now.file}: the amounts of {now.partner} {problem} " + remedy(
        [file_pattern(now.file)], *choices, "checked = true"
    )
    return Notice("delivery_amounts", "high", message, now.partner)


def _changed_currency(now: Delivery, recent: list[Delivery]) -> bool:
    """Most rows were in a foreign currency, none is now, and the amounts were not converted."""
    last = recent[-1]
    lost = not now.foreign_share and all(old.foreign_share > 0.7 for old in recent)
    converted = abs(now.size - last.size) < abs(now.written_size - last.written_size) - 0.2
    return lost and not converted and min(now.rows, last.rows) >= FEWEST_ROWS
