"""Which result tables to read first. Whatever lists the tables leads with the answers."""

from typing import Literal

Tier = Literal["answer", "evidence", "diagnostic"]
TIERS: dict[Tier, str] = {
    "answer": "What an actuary signs, books or acts on",
    "evidence": "What an answer rests on, for the reader who questions it",
    "diagnostic": "The workings of the models and of the checks on the data",
}
# In reading order.
ANSWERS = (
    *("account_totals", "account", "provisions", "provision_movement", "account_movement"),
    *("rate_indication", "forecast_totals", "forecast", "partner_terms"),
    *("partner_statement", "reinsurance", "reinsurance_notices", "journal"),
    *("warnings", "assumptions", "medical_premium"),
)
EVIDENCE = {
    *(
        "provision_methods",
        "reserving_practice",
        "contract_terms",
        "deficit_history",
        "journal_balances",
    ),
    *("ledger", "overrides", "payment_schedule", "projection", "development_parts"),
    *("loss_ratio", "loss_ratio_totals", "loss_ratio_by_country", "loss_ratio_by_entity"),
    *("loss_ratio_by_subscription_month", "movement", "declared_cost"),
    *("triangle_by_cover", "triangle_departure", "triangle_subscription", "development_curve"),
    *("backtest_by_cover", "backtest_summary", "backtest_overrides"),
    *("rate_bridge", "trend", "cover_trend", "tariff", "cover_tariff", "tariff_impact"),
    *("actual_expected", "premium_review"),
    *("forecast_basis", "forecast_budget", "forecast_backtest_summary"),
    *("reconciliation", "partners", "data_freshness", "data_holes", "shocks", "outsized_claims"),
    "event_costs",
    *("medical_tariff", "medical_loadings", "medical_layers", "medical_recommendation"),
}


def tier_of(table: str) -> Tier:
    return "answer" if table in ANSWERS else "evidence" if table in EVIDENCE else "diagnostic"


def rank(table: str) -> int:
    """A sort key: the answers in their order, then the evidence, then the rest."""
    return ANSWERS.index(table) if table in ANSWERS else len(ANSWERS) + (table not in EVIDENCE)
