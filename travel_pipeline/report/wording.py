"""Codes, months and figures as a reader would write them."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from travel_pipeline.calendar import Calendar
from travel_pipeline.report.blocks import Format

# Not `calendar.month_name`, which follows the machine's locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
LABELS = {
    "aic": "AIC",
    "bic": "BIC",
    "glm": "GLM",
    "iptc": "IPTC",
    "mae": "MAE",
    "xgboost": "XGBoost",
    "smooth": "Smooth tariff",
    "rmse": "RMSE",
    "frequency_severity": "Frequency × severity",
    "gbm_underwriting": "GBM, underwriting",
    "gbm_claims": "GBM, claims",
    "global": "Portfolio",
    "log_glm": "Log GLM",
    "poisson_exposure": "Poisson with exposure",
    "inverse_gaussian": "Inverse Gaussian",
    "credibility_frequency": "Frequency, credibility",
    "credibility_severity": "Severity, credibility",
    "grouped_frequency": "Frequency, levels grouped",
    "grouped_severity": "Severity, levels grouped",
    "cluster_frequency": "Frequency, by cluster",
    "cluster_severity": "Severity, by cluster",
    "penalty_severity": "Severity, from penalties",
    "in_scope": "Fit for modelling",
    "partner_unmatched_claims": "Left out: too many unmatched claims",
    "partner_without_claims": "Left out: no claim received",
    "partner_without_sales": "Left out: no sale received",
    "log_normal": "Log-normal",
    "gamma_pareto": "Gamma and Pareto",
    "merged": "Matched",
    "mismatch": "Policy not found",
    "not_merged": "No policy identifier",
    "policy_refunded": "Policy refunded",
    "added_line": "Added to another line",
    "added_movement": "Added to another movement",
    "refund": "Refund rows, as written",
    "refunded": "Money refunded",
    "void_reserve": "Reserve of a void claim",
    "deleted": "Deleted or struck through",
    "replaced_delivery": "In a delivery that another replaces",
    "claims_placed_by_date": "Claims placed by date",
    "uncounted_totals": "Totals with no count",
    "fees": "Fees, added to the cost",
    "brought_forward": "Brought forward, added to the cost",
    "other_currency": "Movement in another currency",
}
PATTERNS: dict[Format, str] = {
    "count": "{:,.0f}",
    "money": "{:,.0f}",
    "money_change": "{:+,.0f}",
    "cents": "{:,.2f}",
    "percent": "{:.1%}",
    "percent_change": "{:+.1%}",
    "rate": "{:.2%}",
    "points": "{:+,.1f} pts",
    "number": "{:,.3f}",
    "significant": "{:,.4g}",
}


def label(code: str) -> str:
    """One of the product's own codes in words. Not for users' text, which stays as it is."""
    words = code.replace("_", " ")
    return LABELS.get(code, words[:1].upper() + words[1:])


def labelled(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The table with the codes of these columns in words."""
    words = {
        name: table[name].map({code: label(code) for code in table[name].dropna().unique()})
        for name in columns
    }
    return table.assign(**words)


def long_month(month: str) -> str:
    return f"{MONTHS[int(month[5:7]) - 1]} {month[:4]}"


def year_name(period: str, calendar: Calendar) -> str:
    """A year that does not start in January says which months it holds.

    >>> year_name("2025", Calendar()), year_name("2025", Calendar(4))
    ('2025', '2025/26 (Apr–Mar)')
    """
    if calendar.start_month == 1 or not period.isdigit():
        return period
    first, last = (MONTHS[calendar.start_month - back][:3] for back in (1, 2))
    return f"{period}/{(int(period) + 1) % 100:02} ({first}–{last})"


def written(value: Any, format: Format) -> str:
    """A figure as the page writes it."""
    if pd.isna(value):
        return "–"
    if format == "flag":
        return "Yes" if value else ""
    if format in PATTERNS:
        text = PATTERNS[format].format(value * 100 if format == "points" else value)
        return text.replace("-", "−") if re.search("[1-9]", text) else text.lstrip("+-")
    return str(value)
