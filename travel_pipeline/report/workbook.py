"""`report.xlsx`: the figures of the report, for every scope, as tables that can be filtered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from travel_pipeline.catalogue.quantities import RETAINED
from travel_pipeline.catalogue.tiers import rank
from travel_pipeline.portfolio import LEVELS
from travel_pipeline.report import attention, headline, shared
from travel_pipeline.report.blocks import Column, Table
from travel_pipeline.report.medical_sheets import add_medical_plots, medical_sheets
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.sections import (
    methods,
    outlook,
    overrides,
    pricing,
    provenance,
    provisions,
    quality,
    rates,
    reserving,
)
from travel_pipeline.report.shared import EARNED_RATIOS, as_published, columns, listing, money
from travel_pipeline.report.sheet import ExcelFile
from travel_pipeline.report.wording import label, labelled, long_month
from travel_pipeline.vision import Vision

SCOPE_COLUMNS = (Column("level", "Level"), Column("scope", "Scope"))
AMOUNTS = (
    "net_premium earned_premium observed_incurred ultimate_incurred commission expenses "
    "profit_share model_ultimate override"
)
RATIOS = "loss_ratio loss_ratio_low loss_ratio_high combined_ratio"
AS_PUBLISHED = ("partner_terms", "cover_tariff", "cover_trend")
# A sheet's name, the result table that gives it its place, and what it holds.
Sheet = tuple[str, str, Table]


def write_workbook(results: Results, path: Path) -> None:
    with Workbook(path) as workbook:
        book = ExcelFile(workbook, results.setting("report", "title"), Vision.parse(results.vision))
        for name, _, table in sorted(_sheets(results), key=lambda sheet: rank(sheet[1])):
            book.add_table(name, _whole(table))
        if results.has_medical:
            add_medical_plots(book, results)
        book.add_table("About", _about(results))


def _sheets(results: Results) -> Iterator[Sheet]:
    if results.has_sales or not results.has_medical:
        yield from _account_sheets(results)
    if results.has_cancellation:
        months = results["loss_ratio"]
        shown = columns(results, "departure_month status", AMOUNTS, EARNED_RATIOS, RATIOS)
        yield "Projection", "projection", _projection(results)
        yield "Loss ratio", "loss_ratio", listing(labelled(months, "status"), shown)
        yield "Backtest", "backtest_summary", methods.backtest(results)
        yield "Tariff", "tariff", _tariff(results)
        yield "Premium review", "premium_review", pricing.premium_review(results)
        yield "Data quality", "partners", quality.partners(results)
        yield "Waterfall", "waterfall", quality.waterfall(results)
        yield "Matching", "claim_matching", quality.matching(results)
        yield "Repairs", "repairs", quality.repairs(results)
    if results.has_medical:
        yield from medical_sheets(results)
    yield "Reconciliation", "reconciliation", quality.reconciliation(results)
    yield "Warnings", "warnings", quality.warnings(results)
    yield "Assumptions", "assumptions", provenance.assumptions(results)


def _account_sheets(results: Results) -> Iterator[Sheet]:
    totals = headline.totals(results).sort_values("period", kind="stable")
    months = labelled(shared.account(results, "account"), "status")
    figures = f"cover {AMOUNTS} {RATIOS} share_estimated paid {EARNED_RATIOS} {RETAINED}"
    yield "Summary", "account_totals", _summary(results, totals)
    yield "Account", "account_totals", listing(totals, columns(results, "period", figures))
    yield "Account by month", "account", listing(months, columns(results, "month status", figures))
    yield "Completeness", "completeness", quality.completeness(results)
    where_there_are_rows = [
        ("Provisions", "provisions", provisions.provisions(results)),
        *(("Booked provision", "provisions", table) for table in provisions.booked(results)),
        ("Provision methods", "provision_methods", reserving.methods(results)),
        ("Account movement", "account_movement", _movement(results, totals)),
        ("Rate indication", "rate_indication", rates.indication(results)),
        ("Forecast", "forecast", _forecast(results)),
        ("Budget", "forecast_budget", outlook.budget(results)),
        ("Overrides", "overrides", overrides.in_force(results)),
        ("Account backtest", "backtest_by_cover", reserving.backtest(results)),
        *((label(name), name, as_published(results, name)) for name in _as_published(results)),
    ]
    yield from (sheet for sheet in where_there_are_rows if results.has(sheet[1]))
    if results.has("provisions"):
        yield "Provision movement", "provision_movement", provisions.movement(results)
        yield "Payment schedule", "payment_schedule", as_published(results, "payment_schedule")
    if results.has_cancellation or results.has("data_freshness"):
        yield "Freshness", "data_freshness", quality.freshness(results)


def _as_published(results: Results) -> Iterator[str]:
    yield from AS_PUBLISHED
    if results.has_contracts:
        yield "partner_statement"
    yield from ("reinsurance", "reinsurance_notices")
    if results.has_contracts or results.has_treaties or results.setting("journal", "accounts"):
        yield "journal"


def _whole(table: Table) -> Table:
    """The page shows one scope and choice at a time; a sheet has all, the portfolio first."""
    listed = {column.name for column in table.columns}
    chosen = (name for name in (*table.pick, *table.follows) if name not in listed)
    shown = (*(Column(name, label(name)) for name in chosen), *table.columns)
    if "scope" not in table.data:
        return replace(table, columns=shown)
    places = {level: -place for place, level in enumerate(LEVELS)}
    rows = table.data.assign(place=table.data.level.map(places))
    rows = rows.sort_values(["place", "scope"], kind="stable")
    return replace(table, data=rows, columns=(*SCOPE_COLUMNS, *shown))


def _forecast(results: Results) -> Table:
    """Each scope's two years, then their months."""
    months = results["forecast"].rename(columns={"month": "period"})
    months = months[results.calendar.periods(months.period) >= results.year]
    shown = tuple(c for c in as_published(results, "forecast_totals").columns if c.name != "vision")
    return listing(pd.concat([outlook.years(results), months]), shown)


def _causes(results: Results) -> list[str | Column]:
    causes = (money(results, cause, name) for cause, name in headline.CAUSES.items())
    return ["previous_loss_ratio previous_ultimate", *causes]


def _movement(results: Results, totals: pd.DataFrame) -> Table:
    shown = columns(results, "period cover", *_causes(results), "ultimate_incurred loss_ratio")
    return listing(totals.dropna(subset="previous_ultimate"), shown)


def _summary(results: Results, totals: pd.DataFrame) -> Table:
    rows = totals[totals.cover == shared.ALL_COVERS].join(attention.ranked(results, totals).why)
    shown = columns(
        results,
        f"period {shared.counts(results)} net_premium model_ultimate override ultimate_incurred",
        f"{RATIOS} combined_ratio_low combined_ratio_high target_combined_ratio",
        "break_even_loss_ratio",
        shared.INDICATED,
        *_causes(results),
        "unearned_premium cost_not_yet_known",
        Column("why", "Needs attention"),
    )
    unknown = rows.ultimate_incurred - rows.observed_incurred
    return listing(rows.assign(cost_not_yet_known=unknown), shown)


def _projection(results: Results) -> Table:
    """The selected method's rows, with each other method's ultimate beside them."""
    rows, keys = results["projection"], [*SCOPE, "departure_month"]
    wide = rows[~rows.selected].pivot(index=keys, columns="method", values="ultimate_incurred")
    shown = columns(
        results,
        "departure_month status method policies trip_cost observed_incurred ultimate_incurred",
        "ultimate_low ultimate_high iptc",
        *(money(results, method, f"Ultimate by {label(method)}") for method in wide),
    )
    return listing(labelled(rows[rows.selected].join(wide, on=keys), "method", "status"), shown)


def _tariff(results: Results) -> Table:
    shown = columns(
        results,
        "model_of factor factor_level",
        Column("relativity", "Relativity or base rate"),
        "low high policies claims",
        Column("loading", "Loading", "number"),
        Column("model", "Priced by"),
    )
    rows = labelled(pricing.tariff_in_use(results), "factor")
    return listing(rows, shown, pricing.NO_TARIFF)


def _about(results: Results) -> Table:
    facts = {
        "Report": results.setting("report", "title"),
        "Vision": f"The end of {long_month(results.vision)}",
        "Made by": f"travel-pipeline {results.manifest.get('product_version', '')}",
    }
    if results.has_cancellation:
        method = label(results.setting("projection", "selected"))
        facts[shared.of_cancellation(results, "Method")] = method
    if results.has_sales:
        facts |= {
            "Low and high": f"The {shared.interval_name(results)}; in Tariff, the "
            f"{results.setting('pricing', 'confidence') * 100:g}% interval",
            "Levels": "Rows overlap: filter on one level, period and any cover before adding up",
            "Confidentiality": "This workbook holds every partner's figures",
        }
    if results.has_medical:
        facts["Medical amounts"] = "In the currency of the bills, not converted"
    rows = pd.DataFrame(list(facts.items()), columns=["item", "value"])
    return listing(rows, (Column("item", "Item"), Column("value", "Value", "text")))
