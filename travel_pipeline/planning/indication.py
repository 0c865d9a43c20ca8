"""One rate change per partner: from today's rates to the target, on the next 12 months' sales.

own loss ratio      = experience_loss_ratio / on_level_factor × trend_factor × (1 + load)
expected_loss_ratio = credibility × own + (1 − credibility) × tariff_loss_ratio

The experience is without events, for which both carry the catastrophe load.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.agreements.in_force import Agreements, next_years_day
from travel_pipeline.account.contracts import PREMIUMS, Terms, changes_to_target
from travel_pipeline.account.ledger import Developed, with_all
from travel_pipeline.account.premiums import portions, premium_blocks
from travel_pipeline.base import CANCELLATION, LINE, Line, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.experience import DRAWN, OWNER, own_experience
from travel_pipeline.planning.next_terms import next_lines, next_terms
from travel_pipeline.planning.premium_review import premium_review
from travel_pipeline.planning.sales_mix import PRODUCT, SalesMix
from travel_pipeline.planning.volume.bookings import BUSINESS
from travel_pipeline.pricing import Tariffs
from travel_pipeline.pricing.catastrophe import catastrophe_load, load_warnings
from travel_pipeline.projection.scopes import SCOPE, in_order, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.stats.credibility.buhlmann import credibility
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

KEY = [*SCOPE, "cover"]
# The tariff has already heard the partner's claims. This is how far, on the log scale, the
# partner's true cost may still lie from it.
BEYOND_THE_TARIFF = 0.1
# Under this credibility, a remark says that the answer is mostly the tariff's.
LITTLE_CREDIBILITY = 0.25
# Each step of the bridge is a cost of next year's sales, and so a rate change.
STEPS = ("experience", "on_level", "trend", "catastrophe", "indication", "tariff")
EXPERIENCE = ["ultimate", "premium", "on_level_premium", "claims"]
AMOUNTS = [
    *PREMIUMS,
    *EXPERIENCE,
    *STEPS,
    "credible",
    "own_variance",
    "shared_error",
    "uncosted",
    "for_events",
    "untariffed",
]
# With fewer claims in the whole book, on a cover or on all, no change of rates is advised.
FEWEST_CLAIMS = 20
# Nor is one where more than this share of the premium is on covers that have had no claim.
MOST_UNCOSTED = 0.5
# From this share of such premium, a remark says that it is costed at nothing.
SOME_UNCOSTED = 0.05


def rate_indication(base: PolicyBase, earlier: Output, settings: Settings) -> Output:
    tables, working, tariffs = earlier.tables, earlier.working, Tariffs.load(earlier.models)
    ledger = working["ledger"]
    blocks = premium_blocks(base, ledger, terms_of=base.vision.end)
    today = portions(blocks[blocks["recent"]], PRODUCT)
    mix, selling = _next_sales(base, tables["forecast_basis"], today, tariffs, settings)
    experience, warnings = own_experience(base, ledger, working, tariffs, settings)
    loads = _loads(working, settings)
    lines = _credible_costs(_lines(mix, today, experience, working, loads))
    lines["uncosted"] = lines["net_premium"] * ~_among(lines, ledger[ledger["claims"] > 0], LINE)
    partners = (
        with_all(lines).groupby(["partner", "segment", "cover"], as_index=False)[AMOUNTS].sum()
    )
    terms = next_terms(partners["partner"], working, base.vision, settings.account.calendar)
    partners = _under(partners, terms)
    table = _indication(partners, settings)
    # A partner that will sell no more keeps its own row, and is no part of any total.
    if 0 < (going_on := partners["partner"].isin(selling)).sum() < len(partners):
        totals = _indication(partners[going_on], settings).query("level != 'partner'")
        table = in_order(pd.concat([table.query("level == 'partner'"), totals]), ["cover"])
    table = _with_remarks(table, ledger, selling, experience)
    review = premium_review(base, working)
    kept = mix.as_indicated(lines.set_index(OWNER)["indication"])
    trends = working.get("line_trends", pd.DataFrame())
    return Output(
        tables={
            "rate_indication": declared("rate_indication").select(table),
            "rate_bridge": _bridge(
                table, tables, review, settings.account.calendar.period(base.vision)
            ),
            "cover_trend": declared("cover_trend").select(
                trends.assign(level="global", scope="all")
            ),
            "next_terms": terms,
            "next_lines": next_lines(lines),
            "next_treaties": declared("next_treaties").select(
                Agreements.load(working).treaties_on(next_years_day(base.vision))
            ),
            **review,
        },
        working={
            "lines": lines,
            "drawn": kept.drawn,
            "prices": kept.prices,
            "assumptions": _assumptions(trends, loads, settings),
        },
        headline={
            name: round(float(value), 4)
            for name in ("expected_loss_ratio", "rate_change")
            for value in table.query("level == 'global' and cover == 'all'")[name].dropna()
        },
        warnings=[*warnings, *load_warnings(loads, settings.pricing)],
    )


def _next_sales(
    base: PolicyBase, basis: pd.DataFrame, today: pd.DataFrame, tariffs: Tariffs, settings: Settings
) -> tuple[SalesMix, pd.Series]:
    """At the forecast's volumes, and who sells them. Any other partner is as in its last year."""
    with base.connect() as con:
        database.create_table(con, "account/on_level_factors")
        database.set_variables(con, sold_since=base.vision.shift(-11).start)
        database.create_view(con, "planning/recent_sales")
        currency = settings.base.currency
        mix = SalesMix.draw(con, "recent_sales", base.vision, currency, tariffs, DRAWN)
    basis = basis.rename(columns={"scope": "partner"}).set_index(BUSINESS)
    selling = basis.groupby("partner")["next_12_months"].transform("sum") > 0
    premium = basis["next_12_months"].where(selling, basis["last_12_months"])
    return mix.sold(premium, today), basis[selling].reset_index()["partner"]


def _loads(working: Developed, settings: Settings) -> dict[Line, float]:
    """The catastrophe load of each line that has one, as its tariff has it."""
    cells = working.get("developed_cells", pd.DataFrame(columns=LINE))
    loads = {
        Line(*key): catastrophe_load(own, settings.pricing) for key, own in cells.groupby(LINE)
    }
    return {line: load for line, load in loads.items() if load}


def _lines(
    mix: SalesMix,
    today: pd.DataFrame,
    experience: pd.DataFrame,
    working: Developed,
    loads: Mapping[Line, float],
) -> pd.DataFrame:
    """By `OWNER`: next year's premium and the tariff's cost, beside the partner's experience."""
    sold = mix.premiums().groupby(PRODUCT, as_index=False)[PREMIUMS].sum().merge(today, on=PRODUCT)
    sold[PREMIUMS] = sold[PREMIUMS].mul(sold["portion"], axis=0)
    rows = pd.concat([sold, mix.costs]).groupby(OWNER, as_index=False)[[*PREMIUMS, "cost"]].sum()
    # A line that no tariff knows costs the share of the partner's premium that it did.
    past = experience.groupby(BUSINESS)["on_level_premium"].transform("sum")
    rate = share(experience["ultimate"], past).where(experience["actual_to_tariff"].isna())
    rows = rows.merge(experience.assign(rate=rate), "outer", OWNER, validate="1:1")
    whole = rows.groupby(BUSINESS)["net_premium"].transform("sum")
    rows["load"] = [loads.get(Line(*key), 0.0) for key in rows[LINE].to_numpy()]
    cost = (
        rows["cost"]
        .where(rows["cost"] > 0, whole * rows["rate"] * (1 + rows["load"]))
        .fillna(0.0)
        .clip(lower=0)
    )
    rows = rows.assign(tariff_cost=cost, untariffed=cost * ~(rows["cost"] > 0)).fillna(
        dict.fromkeys(PREMIUMS, 0.0)
    )
    rows = rows[(rows["net_premium"] > 0) | (cost > 0)]
    unsure = working.get("uncertainty", rows[LINE].iloc[:0])
    unsure = unsure.reindex(columns=[*LINE, "level_variance", "trend_variance"])
    rows = rows.merge(unsure, "left", LINE, validate="m:1").fillna(dict.fromkeys(unsure, 0.0))
    return rows.join(mix.sales.groupby("partner")["segment"].first(), on="partner")


def _under(partners: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    """Each cover is priced as if it were the whole, with its part of any deficit."""
    rows = terms.set_index("partner").reindex(partners["partner"])
    whole = partners["net_premium"].where(partners["cover"] == "all")
    part = share(partners["net_premium"], whole.groupby(partners["partner"]).transform("sum"))
    return partners.assign(
        terms=[Terms.of(row) for row in rows.to_dict("records")],
        deficit=part.fillna(0.0) * rows["deficit_brought_forward"].fillna(0.0).to_numpy(float),
    )


def _among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> np.ndarray:
    return pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(others[keys]))


def _credible_costs(rows: pd.DataFrame) -> pd.DataFrame:
    """Next year's cost at each of the `STEPS`. Without experience, all are the tariff's."""
    tariff, evidence = rows["tariff_cost"], rows["evidence"].fillna(0)
    weight = credibility(evidence, BEYOND_THE_TARIFF**-2)
    own = tariff * rows["actual_to_tariff"].fillna(1)
    expected = weight * own + (1 - weight) * tariff
    loaded = 1 + rows["load"]
    at = {
        step: (rows["net_premium"] * share(rows["ultimate"], rows[premium])).fillna(tariff / loaded)
        for step, premium in (("experience", "premium"), ("on_level", "on_level_premium"))
    }
    return rows.fillna(dict.fromkeys(EXPERIENCE, 0)).assign(
        **at,
        trend=own / loaded,
        catastrophe=own,
        for_events=expected * rows["load"] / loaded,
        indication=expected,
        tariff=tariff,
        credible=weight * tariff,
        own_variance=expected**2 / (1 / (rows["level_variance"] + BEYOND_THE_TARIFF**2) + evidence),
        shared_error=expected * np.sqrt(rows["trend_variance"]),
    )


def _indication(partners: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """With the rate change at each of the `STEPS`."""
    sums = roll_up(partners, ["cover"], AMOUNTS)
    changes, target = sums[KEY].copy(), settings.projection.target_combined_ratio
    for step in STEPS:
        found = changes_to_target(
            partners.assign(ultimate_incurred=partners[step]), ["cover"], target
        )
        changes[step] = changes.merge(found, "left", KEY, validate="1:1")["rate_change"]
    change = changes["indication"]
    premium, cost = sums["net_premium"], sums["indication"]
    error = share(np.sqrt(sums["own_variance"] + sums["shared_error"] ** 2), cost)
    margin = np.exp(special.ndtri(0.5 + settings.projection.interval / 2) * error)
    on_level = share(sums["ultimate"], sums["on_level_premium"])
    return changes.assign(
        untariffed=share(sums["untariffed"], sums["tariff"]),
        uncosted=share(sums["uncosted"], premium),
        experience_loss_ratio=share(sums["ultimate"], sums["premium"]),
        on_level_factor=share(sums["on_level_premium"], sums["premium"]),
        trend_factor=share(share(sums["trend"], premium), on_level),
        credibility=share(sums["credible"], sums["tariff"]),
        tariff_loss_ratio=share(sums["tariff"], premium),
        expected_loss_ratio=share(cost, premium),
        catastrophe_loss_ratio=share(sums["for_events"], premium),
        rate_change=change,
        low=(1 + change) / margin - 1,
        high=(1 + change) * margin - 1,
        claims=sums["claims"].round().astype(int),
        net_premium=premium,
        premium_change=change * premium,
    )


def _with_remarks(
    table: pd.DataFrame, ledger: pd.DataFrame, selling: pd.Series, experience: pd.DataFrame
) -> pd.DataFrame:
    """Why a row has no rate change, or one that is not plainly its own."""
    own, claims = table["level"] == "partner", with_all(experience).groupby("cover")["claims"].sum()
    silent = own & ~table["scope"].isin(ledger.loc[ledger["claims"] > 0, "partner"])
    stopped = (own & ~table["scope"].isin(selling)) | selling.empty
    none = {
        "No claim received yet": silent,
        f"The book has under {FEWEST_CLAIMS} claims to go by": ~(
            table["cover"].map(claims) >= FEWEST_CLAIMS
        ),
        "Most of the premium is on covers with no claim yet": table["uncosted"] > MOST_UNCOSTED,
        "The cover has no share of the premium": table["net_premium"] <= 0,
    }
    reasons = {f"{why}: no change is indicated": rows for why, rows in none.items()} | {
        "Charges leave no room for the target": table["rate_change"].isna(),
        "No further sale is expected: this is for a year like its last": stopped,
        "Covers with no claim yet are costed at nothing": table["uncosted"] > SOME_UNCOSTED,
        "No tariff prices it: this is its past loss ratio": table["untariffed"] > MOST_UNCOSTED,
        "Few claims: mostly the tariff's answer": table["credibility"] < LITTLE_CREDIBILITY,
    }
    table = table.assign(remark=np.select(list(reasons.values()), list(reasons), ""))
    table.loc[stopped, ["net_premium", "premium_change"]] = 0.0
    advice = ["rate_change", "low", "high", "premium_change", *STEPS]
    table.loc[np.any(list(none.values()), axis=0), advice] = np.nan
    return table


def _bridge(
    table: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    review: Mapping[str, pd.DataFrame],
    year: str,
) -> pd.DataFrame:
    """From the rate change of the year's departures, through the indication, to the review's."""
    wide = table.set_index(KEY)[list(STEPS)]
    wide["catastrophe"] = wide["catastrophe"].where(
        (table["catastrophe_loss_ratio"] > 0).to_numpy()
    )
    if review:  # those two are of single-trip cancellation
        alone = set(table["cover"]) == {CANCELLATION, "all"}
        shown = ((table["cover"] == CANCELLATION) | alone) & table["indication"].notna()
        first, last = (
            table[SCOPE]
            .merge(rows, "left", SCOPE, validate="m:1")["rate_change"]
            .where(shown.to_numpy())
            for rows in (
                tables["loss_ratio_totals"].query("period == @year", local_dict={"year": year}),
                review["premium_review"].query("factor == 'all'"),
            )
        )
        wide.insert(0, "departures_of_the_year", first.to_numpy())
        wide["premium_review"] = last.to_numpy()
    rows = wide.rename_axis(columns="bridge_step").stack().astype(float).dropna()
    steps = rows.reset_index(name="rate_change")
    return steps.assign(change=steps.groupby(KEY)["rate_change"].diff())


def _assumptions(
    trends: pd.DataFrame, loads: Mapping[Line, float], settings: Settings
) -> pd.DataFrame:
    rows = [
        (
            f"trend.{Line(row.cover, row.annual)}",
            f"{row.yearly_trend:.4f}",
            "setting" if row.basis == "set" else "default",
            f"Yearly rise in the cost of a policy, {row.basis}",
        )
        for row in trends.itertuples()
    ]
    source = "default" if settings.pricing.catastrophe_load == "history" else "setting"
    meaning = "The load for events in the prices, as a share of the ordinary cost"
    rows += [
        (f"catastrophe_load.{line}", f"{load:.4f}", source, meaning) for line, load in loads.items()
    ]
    return pd.DataFrame(rows, columns=["name", "value", "source", "meaning"], dtype="str")
