"""Multi-risk and annual business: covers other than single-trip cancellation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from travel_pipeline.simulate.book import Book
from travel_pipeline.simulate.claims import valuations
from travel_pipeline.simulate.days import FIRST_DAY, LAST_DAY, MONTH_OF, month_name
from travel_pipeline.simulate.extracts.files import Inbox, dates, identifiers, labels, money
from travel_pipeline.simulate.partners import PRODUCTS

# Claims per multi-risk trip as a multiple of the partner's cancellation frequency; then each
# claim's median cost and log spread, its mean days to declare, and the share first reserved.
COVERS = pd.DataFrame(
    [
        ("medical", 0.5, 220, 1.3, 25, 0.8),
        ("baggage", 0.7, 130, 0.7, 10, 1.1),
        ("delay", 0.6, 70, 0.5, 6, 1.0),
        ("repatriation", 0.004, 4000, 0.7, 5, 1.0),
        ("cancellation", 0.0, 350, 0.8, 9, 1.0),
    ],
    columns=["cover", "frequency", "median", "spread", "delay", "reserved"],
)
ANNUAL_PRODUCT = "YEAR"
# Annual policies per single trip, their trips a year, and their true loss ratio.
ANNUAL_SHARE, ANNUAL_TRIPS, ANNUAL_LOSS_RATIO = 0.04, 6, 0.35
_OWN_SHOCK = 0.04
_MULTI_RISK = (PRODUCTS["product_type"] != "cancellation_only").to_numpy()
MEAN_COST = (COVERS["median"] * np.exp(COVERS["spread"] ** 2 / 2)).to_numpy()


def with_multi_risk_premiums(book: Book) -> Book:
    """Rates that pay for the other covers too, at about the same loss ratio."""
    partners = book.partners
    per_trip = (
        partners["frequency"]
        * (COVERS["frequency"] @ MEAN_COST)
        * (PRODUCTS["share"] @ _MULTI_RISK)
    )
    added = (
        per_trip / partners["loss_ratio"] * (1 + partners["tax_rate"]) / partners["mean_trip_cost"]
    )
    return replace(book, partners=partners.assign(premium_rate=partners["premium_rate"] + added))


def write_other_covers(inbox: Inbox, book: Book, inflation: float) -> pd.DataFrame:
    """Write the annual product, its sales, and the claims; return one row per true claim."""
    rng = np.random.default_rng([book.seed, 7])
    # Half of a cover's monthly shock is cancellation's.
    shocks = book.month_effects / 2 + rng.normal(
        0, _OWN_SHOCK, (len(COVERS), len(book.month_effects))
    )
    frequency = book.partners["frequency"].to_numpy() * book.partners["sends_claims"].to_numpy()
    parts = []
    for _, policies, _ in book.chunks():
        trips = policies.take(_MULTI_RISK[policies.product])
        length = np.sqrt(trips.trip_length / 7) * np.sqrt(trips.travellers / 2)
        rates = np.outer(COVERS["frequency"], frequency[trips.partner] * length)
        policy = {
            "policy": trips.number,
            "partner": trips.partner,
            "subscription": trips.subscription,
        }
        parts.append(
            cover_claims(
                rng,
                rates * np.exp(shocks[:, MONTH_OF[trips.departure]]),
                policy,
                trips.departure,
                trips.trip_length,
            )
        )
    claims = pd.concat(
        [*(part.assign(annual=False) for part in parts), _annual(inbox, book, rng, frequency[0])],
        ignore_index=True,
    )
    years = (claims["occurrence"] - LAST_DAY[book.timeline.sales_months[-1]]) / 365.25
    prices = (1 + inflation * (COVERS["cover"].to_numpy()[claims["cover"]] == "medical")) ** years
    amounts = ["first_reserve", "ultimate"]
    claims[amounts] = claims[amounts].mul(prices, axis=0).round(2)
    claims["partner"] = book.partners["partner"].to_numpy()[claims["partner"]]
    numbers = identifiers(labels(("T", "Y"), claims["annual"]), claims["policy"]).to_pylist()
    months = book.timeline.sales_months
    for month, extract in claims_extract(claims.assign(policy_id=numbers), "M", months):
        inbox.write_parts("claims", [extract], f"covers_{month_name(month)}")
    return claims.assign(cover=COVERS["cover"].to_numpy()[claims["cover"]])


def _annual(inbox: Inbox, book: Book, rng: np.random.Generator, frequency: float) -> pd.DataFrame:
    """The largest partner sells it, from the first month on."""
    months, seller = book.timeline.sales_months, book.partners.iloc[0]
    sold = np.sort(
        rng.integers(
            FIRST_DAY[months[0]], LAST_DAY[months[-1]] + 1, int(ANNUAL_SHARE * book.size) + 1
        )
    )
    starts, number = sold + rng.integers(0, 15, len(sold)), np.arange(len(sold))
    yearly = ANNUAL_TRIPS * frequency * COVERS["frequency"].replace(0, 1).to_numpy()
    premium = max(yearly @ MEAN_COST / ANNUAL_LOSS_RATIO * (1 + seller["tax_rate"]), 1)
    terms = ["segment", "tax_rate", "commission_rate", "expense_rate", "profit_share_rate"]
    inbox.write(
        "products",
        {"product_code": [ANNUAL_PRODUCT]} | {name: [seller[name]] for name in terms},
        "annual",
    )
    columns = {
        "policy_id": identifiers("Y", number),
        "partner": [seller["partner"]] * len(sold),
        "product_code": [ANNUAL_PRODUCT] * len(sold),
        "subscription_date": dates(sold),
        "cover_start": dates(starts),
        "cover_end": dates(starts + 364),
        "premium": money(np.full(len(sold), premium)),
    }
    table = pa.table(columns)
    for month in months:
        inbox.write_parts(
            "sales", [table.filter(MONTH_OF[sold] == month)], f"annual_{month_name(month)}"
        )
    policy = {"policy": number, "partner": 0 * number, "subscription": sold}
    claims = cover_claims(
        rng, np.outer(yearly, np.ones(len(sold))), policy, starts, np.full(len(sold), 364)
    )
    return claims.assign(annual=True, departure=claims["occurrence"])


def cover_claims(
    rng: np.random.Generator,
    rates: np.ndarray,
    policy: dict[str, np.ndarray],
    starts: np.ndarray,
    days: np.ndarray,
) -> pd.DataFrame:
    counts = rng.poisson(rates)
    cover, row = (np.repeat(places, counts[counts > 0]) for places in np.nonzero(counts))
    law, size = COVERS.iloc[cover], len(row)
    occurrence = starts[row] + rng.integers(0, days[row] + 1)
    declaration = occurrence + rng.exponential(law["delay"]).astype(int)
    review = declaration + rng.integers(5, 60, size)
    cost = rng.lognormal(np.log(law["median"]), law["spread"]).round(2)
    return pd.DataFrame(
        {name: values[row] for name, values in policy.items()}
        | {"cover": cover, "departure": starts[row], "occurrence": occurrence}
        | {
            "declaration": declaration,
            "review": review,
            "closing": review + rng.integers(0, 30, size),
        }
        | {
            "first_reserve": (
                cost * law["reserved"].to_numpy() * rng.gamma(25, 1 / 25, size)
            ).round(2),
            "ultimate": cost,
        }
    )


def claims_extract(
    claims: pd.DataFrame, prefix: str, months: range
) -> Iterator[tuple[int, pa.Table]]:
    """Each month's extract of these claims, which have their `partner` and `policy_id` as text."""
    rows = valuations(claims.assign(number=claims.index))
    paid = (rows["incurred"] * rows["paid_share"]).round(2)
    texts = {name: pa.array(rows[name], pa.string()) for name in ("policy_id", "partner")}
    table = pa.table(
        {
            "claim_id": identifiers(prefix, rows["number"]),
            **texts,
            "declaration_date": dates(rows["declaration"]),
            "occurrence_date": dates(rows["occurrence"]),
            "valuation_date": dates(LAST_DAY[rows["month"]]),
            "paid": money(paid),
            "reserve": money(rows["incurred"] - paid),
            "currency": ["EUR"] * len(rows),
            "cover": labels(COVERS["cover"].tolist(), rows["cover"]),
        }
    )
    if "event" in rows:
        table = table.append_column("event", pa.array(rows["event"], pa.string()))
    for month in months:
        yield month, table.filter(rows["month"].to_numpy() == month)
