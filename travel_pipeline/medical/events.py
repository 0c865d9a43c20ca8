"""From insureds and bills to events, a severity base and its exposure."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base.money import dropped_money
from travel_pipeline.base.shapes import Ledger, Stop, refuse
from travel_pipeline.intake import RawTable
from travel_pipeline.medical.evaluation import exploration
from travel_pipeline.medical.factors import add_factors
from travel_pipeline.notice import Notice
from travel_pipeline.portfolio import MEDICAL_TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.settings.medical import MedicalSettings
from travel_pipeline.store import database
from travel_pipeline.store.output import Check, Output
from travel_pipeline.vision import Vision

_LEDGER_STEPS = ("bill_lines", "insured_lines", "versions", "used_bills", "summed_bills")
_STEPS = (
    *("members", "billed_events", "observed_years", "populations", "insured_years"),
    *("matched_events", "salary_edges", "profiles", "events", "dispositions"),
)
_BILLS = Ledger(
    key="bill",
    money="cost",
    signs="medical/bill_signs",
    rows="SELECT client_key AS partner_key, client AS partner, source_file, row_shape "
    "FROM bill_lines SEMI JOIN (FROM versions WHERE version <> 'after_vision') "
    "USING (source_file, source_row)",
    totals="SELECT client_key, sum(amount) FROM summed_bills WHERE amount > 0 GROUP BY ALL",
)
_RESULTS = (
    *("events", "severity_base", "exposure", "match_rates"),
    *("dispositions", "imbalances", "conflicts"),
)
# With less than this share of the overall incidence, some bills were probably not delivered.
_LEAST_INCIDENCE = {"policy_year": 0.6, "client": 0.1}


def build_events(raw: Mapping[str, RawTable], vision: Vision, settings: Settings) -> Output:
    """Group the bills known at the vision into events, and match these to the insureds."""
    medical = settings.medical
    parameters = _parameters(vision, settings)
    with database.connect() as con:
        _, warnings = read_bills(con, raw, vision, settings)
        for step in _STEPS:
            database.create_table(con, f"medical/{step}", **parameters)
        found = {name: database.frame(con, f"medical/{name}", **parameters) for name in _RESULTS}
        [(salary_edges,)] = con.table("salary_edges").fetchall()
        [(shared,)] = con.table("billed_events").filter("certificates > 1").count("*").fetchall()
    events = found["events"]
    base, exposure = add_factors(found["severity_base"], found["exposure"], salary_edges, medical)
    output = Output(
        tables={
            "medical_matching": found["match_rates"],
            "medical_one_way": exploration.one_way(base, exposure, medical),
            "medical_quantiles": exploration.quantiles(events["amount"]),
        },
        working={
            "medical_events": events,
            "medical_severity_base": base,
            "medical_exposure": exposure,
            "reconciliation": found["dispositions"],
            "conflicts": found["conflicts"],
        },
        headline={
            "events": len(events),
            "amount": round(float(events["amount"].sum()), 2),
            "matched events": len(base),
            "insured years": round(float(exposure["insured_years"].sum()), 1),
        },
        checks={"reconciliation": _reconciled(found["imbalances"])},
    )
    output.warnings = [*warnings, *_delivery_warnings(found["conflicts"], shared)]
    output.warnings += _matching_warnings(events, base, medical)
    output.warnings += _missing_bills(exposure, medical)
    return output


def read_bills(
    con: DuckDBPyConnection,
    raw: Mapping[str, RawTable],
    vision: Vision,
    settings: Settings,
    stop: Stop = refuse,
) -> tuple[pd.DataFrame, list[str]]:
    """Sum the bills by event. Returns each client's money, and the warnings about it."""
    parameters = _parameters(vision, settings)

    def add_up() -> None:
        for step in _LEDGER_STEPS:
            database.create_table(con, f"medical/{step}", **parameters)

    for table in MEDICAL_TABLES:
        raw[table].register(con)
    database.define_macros(con)
    warnings = _BILLS.read(con, raw["bills"], add_up, stop)
    money = database.frame(con, "medical/client_money", currency=settings.base.currency)
    return money, [*warnings, *dropped_money(money, settings.base.currency)]


def _parameters(vision: Vision, settings: Settings) -> dict[str, Any]:
    bands = settings.medical.salary_bands
    return settings.medical.model_dump() | {
        "vision_end": vision.end,
        "count_late_extracts": settings.base.late_extracts == "count",
        "shares": [n / bands for n in range(1, bands)],
    }


def _reconciled(imbalances: pd.DataFrame) -> Check:
    if imbalances.empty:
        return Check(True, "Every row of insureds and bills is accounted for, to the cent.")
    gaps = "; ".join(
        f"{gap.table}: {gap.missing_rows:,.0f} rows and {gap.missing_amount:,.2f}"
        for gap in imbalances.itertuples()
    )
    return Check(False, f"The medical tables do not add back to the inbox. Missing from {gaps}.")


def _delivery_warnings(conflicts: pd.DataFrame, shared_events: int) -> Iterator[str]:
    for table, rows in conflicts.groupby("table"):
        first = rows.iloc[0]
        message = (
            f"{len(rows):,} rows of {table} disagree with another delivery and are left out, such "
            f"as row {first['row']} of {first['file']}, against row {first['kept_row']} of "
            f"{first['kept_file']}. See `conflicts`."
        )
        yield Notice("conflicting_rows", "medium", message, cover="medical")
    if shared_events:
        message = (
            f"{shared_events:,} medical events have bills from several certificates, and take the "
            "earliest one. If event_id restarts for each certificate, make it unique by client."
        )
        yield Notice("shared_medical_events", "medium", message, cover="medical")


def _matching_warnings(
    events: pd.DataFrame, base: pd.DataFrame, settings: MedicalSettings
) -> Iterator[str]:
    early = events["match"] == "no_snapshot"
    if early.any():
        cost = events["amount"][early].sum()
        message = (
            f"{early.sum():,} medical events, costing {cost:,.2f}, fall "
            "in a policy year for which no snapshot of their client's insureds is known. They are "
            "left out of the models and the premium: add the earlier snapshots to use them."
        )
        yield Notice("no_insured_snapshot", "medium", message, cover="medical", amount=cost)
    outside = 1 - events["in_exposure"][~early].astype(float).mean()
    if outside > settings.max_unmatched_share:
        message = (
            f"{outside:.0%} of the medical events belong to nobody in their year's snapshot. The "
            "premium is loaded for them; check the certificates, by client, in `medical_matching`."
        )
        cost = events["amount"][~early & ~events["in_exposure"].astype(bool)].sum()
        yield Notice("unmatched_medical_events", "medium", message, cover="medical", amount=cost)
    if ageless := int((~base["age_known"]).sum()):
        text = f"{ageless:,} medical events have no usable birth date in insureds: median age used."
        cost = base["amount"][~base["age_known"]].sum()
        yield Notice("birth_date_missing", "low", text, cover="medical", amount=cost)


def _missing_bills(exposure: pd.DataFrame, settings: MedicalSettings) -> Iterator[str]:
    for key, least in _LEAST_INCIDENCE.items():
        sums = exposure.groupby(key, observed=True)[["events", "insured_years"]].sum()
        events, years = sums["events"], sums["insured_years"]
        expected = years * events.sum() / years.sum()
        lacking = (events < least * expected) & (expected >= settings.min_level_events)
        for level in sums.index[lacking]:
            message = (
                f"The {key.replace('_', ' ')} {level} has {events[level]:,} matched medical events "
                f"where about {expected[level]:,.0f} were expected. If bills are missing, the "
                "premium is too low."
            )
            client = str(level) if key == "client" else None
            yield Notice("medical_bills_missing", "high", message, client, "medical")
