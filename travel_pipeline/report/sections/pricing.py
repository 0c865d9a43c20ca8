"""What a policy should cost: the premium review, the tariff, and the data behind them."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Matrix, Section, Series, Table
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.shared import FACTOR_LEVEL, money, per
from travel_pipeline.report.wording import labelled

PARTS = ("frequency", "severity")
FINE_FACTORS = ("trip_cost_curve", "booking_window_curve", "trip_length_curve", "departure_trend")
NO_TARIFF = "No pricing model could be fitted: no stable departure has a claim."
UNDRAWN = ("base_rate", "cover_terms:gross_severity")
CURVE_POINTS = 14
NOT_FITTED = (
    "This business has too little data fit for modelling: its departures are not stable yet, or "
    "it was left out (see Data quality)."
)


def section(results: Results) -> Section:
    one_way = labelled(results["one_way"].query("policies > 0"), "factor")
    views = {
        "Frequency": (Column("frequency", "Claims per policy"), shared.POLICIES),
        "Severity": (Column("severity", f"{results.currency} per claim", "money"), shared.CLAIMS),
        "IPTC": (Column("iptc", "% of trip cost"), shared.POLICIES),
    }
    tariff = tariff_in_use(results)
    blocks: list[Block] = [
        premium_by_band(results),
        premium_review(results),
        base_rates(results, tariff),
        relativities(results, tariff),
        *(shared.one_way(one_way, name, *view, NOT_FITTED) for name, view in views.items()),
        _quantiles(results),
        _cramers_v(results),
    ]
    introduction = (
        "What a policy should cost, from stable departures: pure premium is claim frequency times "
        "severity (the cost of a claim), times a loading for claims outside the models."
    )
    introduction = shared.cancellation_note(results) + introduction
    return Section(
        "pricing", "Pricing", "What should a policy cost?", introduction, blocks, NOT_FITTED
    )


def premium_by_band(results: Results) -> Chart:
    rows = shared.largest_first(results["premium_review"].query("factor != 'all'"), "factor")
    amounts = ("current_premium", "indicated_premium", "pure_premium")
    means = {name: per(rows[name], rows.policies) for name in amounts}
    return Chart(
        title="Premium charged and the tariff's",
        reading="Recent sales, band by band. The gap shows the shape of prices, not a rate change.",
        data=labelled(rows.assign(**means, by=rows.factor), "by"),
        x=FACTOR_LEVEL,
        y=(f"{results.currency} per policy", "cents"),
        series=(
            Series("current_premium", "Charged", "bar", "sky"),
            Series("indicated_premium", "Tariff with margin", colour="red"),
            Series("pure_premium", "Pure premium", "dashed", "black"),
        ),
        empty=_no_recent_sale(results),
        pick=("by",),
    )


def premium_review(results: Results) -> Table:
    rows = shared.partner_rows(results["premium_review"].query("factor == 'all'"))
    months = results.setting("pricing", "review_months")
    margin = results.setting("pricing", "safety_margin")
    return Table(
        title="Premium review",
        reading=f"Sales of the last {months} months, tax included, "
        f"repriced by the tariff with a {margin * 100:g}% margin on claims. It looks back: "
        "the rate change to make is under Rates.",
        data=shared.largest_first(rows, "current_premium"),
        columns=(
            shared.PARTNER,
            money(results, "current_premium", "Current"),
            money(results, "indicated_premium", "Tariff with margin"),
            Column("rate_change", "Gap, not rate advice", "percent_change"),
        ),
        empty=_no_recent_sale(results),
    )


def _no_recent_sale(results: Results) -> str:
    months = results.setting("pricing", "review_months")
    return f"No policy that the tariff can price was sold here in the last {months} months."


def tariff_in_use(results: Results) -> pd.DataFrame:
    """For each scope, the rows of the frequency and severity models that price it."""
    choices, tariff = results["tariff_choice"], results["tariff"]
    parts = []
    for part in PARTS:
        keys = {name: f"{part}_{name}" for name in ("model", *SCOPE)}
        rows = choices.merge(tariff.rename(columns=keys), on=list(keys.values()), validate="m:m")
        parts.append(rows.assign(model_of=part))
    return labelled(pd.concat(parts, ignore_index=True), "model_of")


def base_rates(results: Results, tariff: pd.DataFrame) -> Table:
    return Table(
        title="Tariff in use: base rates",
        reading="The rate of a policy at every factor's base level: claims for frequency, "
        f"{results.currency} or a share of the trip for severity. "
        "The loading applies once, to their product.",
        data=tariff[tariff.factor == "base_rate"],
        columns=(
            Column("model_of", "Model of"),
            Column("relativity", "Base rate", "significant"),
            Column("factor_level", "Unit"),
            Column("low", "Low", "significant"),
            Column("high", "High", "significant"),
            Column("loading", "Loading", "number"),
            Column("model", "Priced by"),
        ),
        empty=NO_TARIFF,
    )


def relativities(results: Results, tariff: pd.DataFrame) -> Chart:
    rows = labelled(_thinned(tariff[~tariff.factor.isin(UNDRAWN)]), "factor")
    rows = rows[rows.groupby([*SCOPE, "model_of", "factor"]).factor.transform("size") > 1]
    confidence = results.setting("pricing", "confidence")
    return Chart(
        title="Tariff in use: relativities",
        reading=(
            "Each level multiplies the base rate, all else being equal: 1.2 is 20% dearer than the "
            f"base level. Whiskers give the {confidence * 100:g}% interval."
        ),
        data=rows,
        x=FACTOR_LEVEL,
        y=("Multiple of the base rate", "number"),
        series=(Series("relativity", "Relativity", "points", interval=("low", "high")),),
        reference=(1, "Base level"),
        facet="factor",
        empty="The tariff has no factor to show here." if len(tariff) else NO_TARIFF,
        pick=("model_of",),
    )


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """A dozen or so of each curve's fine bands, named by where they start."""
    curves = rows.groupby([*SCOPE, "model_of", "factor"]).factor
    fine = rows.factor.isin(FINE_FACTORS) & (rows.factor_level != "unknown")
    stride = curves.transform("size") // CURVE_POINTS + 1
    start = rows.factor_level.str.replace(r"^departing | (to|and|or) .*", "", regex=True)
    rows = rows.assign(factor_level=start.where(fine, rows.factor_level))
    return rows[~fine | (curves.cumcount() % stride == stride // 2)]


def _quantiles(results: Results) -> Table:
    return Table(
        title="Cost of a claim",
        reading="Each share of the claims costs at most the amount beside it.",
        data=results["claim_quantiles"].dropna(subset="cost"),
        columns=(
            Column("probability", "Share of claims", "percent"),
            money(results, "cost", "Cost"),
        ),
    )


def _cramers_v(results: Results) -> Matrix:
    return Matrix(
        title="How the factors overlap",
        reading="Cramér's V, from 0 to 1. Two factors near 1 carry the same information.",
        data=labelled(results["cramers_v"].dropna(subset="cramers_v"), "factor", "other_factor"),
        row=Column("factor", "Factor"),
        column=Column("other_factor", "Factor"),
        value=Column("cramers_v", "Cramér's V", "cents"),
        darkest=1,
        wide=True,
    )
