"""Codes, months and figures as a reader would write them."""

from __future__ import annotations

import pandas as pd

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
    "rmse": "RMSE",
    "frequency_severity": "Frequency × severity",
    "gbm_underwriting": "GBM, underwriting",
    "gbm_claims": "GBM, claims",
    "global": "Portfolio",
    "log_glm": "Log GLM",
    "poisson_exposure": "Poisson with exposure",
    "inverse_gaussian": "Inverse Gaussian",
    "merged": "Matched",
    "mismatch": "Policy not found",
    "not_merged": "No policy identifier",
}
PATTERNS: dict[Format, str] = {
    "count": "{:,.0f}",
    "money": "{:,.0f}",
    "money_change": "{:+,.0f}",
    "cents": "{:,.2f}",
    "percent": "{:.1%}",
    "percent_change": "{:+.1%}",
    "rate": "{:.2%}",
    "number": "{:,.3f}",
}


def label(code: str) -> str:
    """One of the product's own codes in words. Not for users' text, which stays as it is."""
    words = code.replace("_", " ")
    return LABELS.get(code, words[:1].upper() + words[1:])


def labelled(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The table with the codes of these columns in words."""
    if table.empty:
        return table
    words = {
        name: table[name].map({code: label(code) for code in table[name].dropna().unique()})
        for name in columns
    }
    return table.assign(**words)


def long_month(month: str) -> str:
    return f"{MONTHS[int(month[5:7]) - 1]} {month[:4]}"


def written(value: object, format: Format) -> str:
    """A figure as the page writes it."""
    if pd.isna(value):
        return "–"
    if format == "flag":
        return "Yes" if value else "No"
    if format == "points":
        return f"{float(str(value)) * 100:+.1f} pts".replace("-", "−")
    if format in PATTERNS:
        return PATTERNS[format].format(value).replace("-", "−")
    return str(value)
