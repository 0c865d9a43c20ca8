"""The quantities that several result tables hold. One quantity has one name everywhere."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from travel_pipeline.settings.projection import METHODS

Unit = Literal[
    "text", "month", "date", "flag", "count", "number", "statistic",
    "money", "price", "ratio", "rate", "change",
]  # fmt: skip
UNITS: dict[Unit, str] = {
    "text": "Text",
    "month": "Text, `YYYY-MM`",
    "date": "A day",
    "flag": "True or false",
    "count": "A number of things, days or months; it has decimals only where it is expected",
    "number": "A multiplier, score or statistic of ordinary size",
    "statistic": "The same, of any size",
    "money": "A total in the reporting currency; in medical tables, that of the bills",
    "price": "The same, read to the cent",
    "ratio": "A fraction: 0.45 is 45%",
    "rate": "A small fraction",
    "change": "A fraction by which something rises or falls",
}


@dataclass(frozen=True)
class Quantity:
    unit: Unit
    meaning: str

    @property
    def type(self) -> str:
        types = {"text": "text", "month": "text", "date": "date", "flag": "boolean"}
        return types.get(self.unit, "number")


text, month, day, flag = (partial(Quantity, unit) for unit in ("text", "month", "date", "flag"))
count, number = partial(Quantity, "count"), partial(Quantity, "number")
statistic, change = partial(Quantity, "statistic"), partial(Quantity, "change")
money, price = partial(Quantity, "money"), partial(Quantity, "price")
ratio, rate = partial(Quantity, "ratio"), partial(Quantity, "rate")

RETAINED = (
    "ceded_premium ceded_commission ceded_ultimate retained_premium retained_ultimate "
    "retained_combined_ratio"
)
"""The columns that set a total net of reinsurance beside the gross one."""
QUANTITIES = {
    # Where and when
    "vision": month("The month end at which the data is observed"),
    "previous_vision": month("The latest earlier vision that is stored"),
    "level": text("`partner`, `segment` or `global`"),
    "scope": text("The partner's or segment's name, or `all`"),
    "partner": text("The partner that sold the policies"),
    "segment": text("The partner's kind of business"),
    "departure_month": month("The month in which the trips start"),
    "subscription_month": text("The month of sale, `YYYY-MM`; `unknown` for unmatched claims"),
    "valuation_month": month("The month at whose end the figures stood so"),
    "period": text("A financial year, named after the calendar year that it starts in; or `all`"),
    "month": month("The month of departure, or of cover for annual policies"),
    "annual": flag("Whether the row is of annual policies, not of single trips"),
    "cover": text("A cover's name in lower case, or `all`"),
    "lag": count("Months from departure to the vision; negative before departure"),
    "status": text("`stable`, `developing` or `future`, by the lag"),
    "months_ahead": count("Months after the vision"),
    "days_from_departure": count("Days after departure; negative before it"),
    "table": text("The input table"),
    "column": text("The input column"),
    "file": text("The input file, under the inbox"),
    "row": count("The row of that file"),
    "rows": count("Input rows"),
    # Volumes and money
    "policies": count("Policies sold"),
    "claims": count("Claims with a cost; those of one policy count as one"),
    "unmatched_claims": count("Claims that match no policy"),
    "trip_cost": money("Cost of the trips insured"),
    "premium": money("Premium, tax included"),
    "net_premium": money("Premium less tax"),
    "earned_premium": money("Net premium of trips that have started, and of annual cover gone by"),
    "unearned_premium": money("The rest of the net premium"),
    "paid": money("Paid on claims"),
    "reserve": money("Still reserved on declared claims"),
    "incurred": money("Paid plus reserve"),
    "unmatched_incurred": money("Incurred on claims that match no policy"),
    "observed_incurred": money("Paid plus reserve at the vision, unmatched claims included"),
    "ultimate_incurred": money("What the claims of the policies sold will cost in the end"),
    "model_ultimate": money("The ultimate cost by the selected method, before any override"),
    "override": money("What the actuary's overrides add to `model_ultimate`"),
    "ultimate_low": money("Lower end of the interval of the ultimate cost"),
    "ultimate_high": money("Upper end of that interval"),
    "model_low": money("Lower end of the interval before any override"),
    "model_high": money("Upper end of the interval before any override"),
    "reserve_revision": money("The expected move of declared claims"),
    "undeclared_cost": money("The cost of claims not yet in the extracts, the tail apart"),
    "level_effect": money("The part of `undeclared_cost` due to the month's level being unusual"),
    "late_extract_cost": money("The part of it that an extract should already have shown"),
    "tail_cost": money("Declarations and revisions after the stable lag"),
    "ultimate_claims": count("Claims expected in the end"),
    "cost_not_yet_known": money("Ultimate less observed cost"),
    "commission": money("Commission, the broker's included"),
    "provisional_commission": money("The same at the products' rates, before any sliding scale"),
    "expenses": money("The insurer's expenses"),
    "profit_share": money(
        "The partner's share of a positive result on all covers, spread by premium"
    ),
    "ceded_premium": money("Net premium passed to reinsurers"),
    "ceded_commission": money("The commission that they give back"),
    "ceded_ultimate": money("What they will pay in the end"),
    "retained_premium": money("Net premium less what is ceded"),
    "retained_ultimate": money("Ultimate cost less what is ceded"),
    # Ratios
    "retained_combined_ratio": ratio(
        "Retained cost and all charges, less ceded commission, over retained premium"
    ),
    "iptc": rate("Incurred as a share of trip cost"),
    "frequency": rate("Claims per policy"),
    "severity": price("Cost per claim"),
    "loss_ratio": ratio("Ultimate cost over net premium"),
    "loss_ratio_low": ratio("Lower end of the interval of the loss ratio"),
    "loss_ratio_high": ratio("Upper end of that interval"),
    "observed_loss_ratio": ratio(
        "All observed cost, on trips still to start too, over earned premium"
    ),
    "earned_loss_ratio": ratio("Ultimate cost of the months that have begun, over earned premium"),
    "earned_observed_loss_ratio": ratio("Observed cost of those months, over earned premium"),
    "break_even_loss_ratio": ratio("1 − (commission + expenses) / net premium"),
    "combined_ratio": ratio(
        "Ultimate cost, commission, expenses and profit share over net premium"
    ),
    "combined_ratio_low": ratio("Lower end of the interval of the combined ratio"),
    "combined_ratio_high": ratio("Upper end of that interval"),
    "target_combined_ratio": ratio("The combined ratio aimed at"),
    "rate_change": change("The change in all premiums that gives the target combined ratio"),
    "development": count("Months from the origin to the valuation"),
    "share_known": ratio("Share of the stable months' cost that was known by that day"),
    "probability": number("Share of the distribution below this point"),
    # Models
    "method": text(f"The projection method: {', '.join(f'`{name}`' for name in METHODS)}"),
    "model": text("`frequency` or `severity`, after any variant, as in `credibility_frequency`"),
    "sample": text("`train` or `test`"),
    "factor": text("The rating factor"),
    "factor_level": text("The factor's level"),
    "term": text("The model's term"),
    "term_level": text("The term's level"),
    "fallback": text("What was done instead, and why"),
    "observations": count("Policies for frequency, claims for severity"),
    "parameters": number("Coefficients fitted"),
    "step": count("The step of the selection, in order"),
    "action": text("What became of the factor at that step"),
    "kind": text("`sequential` or `type_2`"),
    "df": count("Degrees of freedom"),
    "deviance": statistic("Deviance of the ungrouped rows"),
    "null_deviance": statistic("Deviance of one mean for all rows"),
    "residual_deviance": statistic("Deviance that the model leaves"),
    "explained_deviance": ratio("1 − deviance / null deviance"),
    "dispersion": statistic("The family's dispersion"),
    "aic": statistic("Akaike's criterion, on training rows"),
    "bic": statistic("The Bayesian criterion, on training rows"),
    "gini": number("Normalized Gini"),
    "rmse": statistic("Root mean squared error"),
    "mae": statistic("Mean absolute error"),
    "actual_to_predicted": number("Actual total over predicted total"),
    "estimate": statistic("The coefficient, on the scale of the link"),
    "standard_error": statistic("Its classical standard error"),
    "p_value": number("The p-value of the test"),
    "white_standard_error": statistic("White's standard error (HC0)"),
    "white_p_value": number("The p-value under White's error"),
    "low": statistic("Lower end of its interval"),
    "high": statistic("Upper end of its interval"),
    "gvif": number("Generalized variance inflation factor"),
    "adjusted_gvif": number("GVIF to the power 1 / (2 df)"),
    "breusch_pagan_df": count("Degrees of freedom of the Breusch-Pagan test"),
    "breusch_pagan_p_value": number("Its p-value; a small one means uneven variance"),
    "converged": flag("Whether the fit converged"),
    "chosen": flag("Whether this is the one kept"),
    "best": flag("Whether it has the lowest test deviance"),
    "recommended": flag("Whether it is the one recommended"),
}
