"""The mix of a new partner, from a sample of its sales and its segment's tariff."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import BASIS, LINE, basis_settings, rate_sales
from travel_pipeline.errors import InputError
from travel_pipeline.intake import read_file
from travel_pipeline.planning.next_terms import next_lines
from travel_pipeline.planning.sales_mix import SalesMix
from travel_pipeline.planning.terms import mix as mixes
from travel_pipeline.planning.terms.scenario import Scenario, Tender
from travel_pipeline.planning.terms.stored import StoredTerms
from travel_pipeline.pricing import stored_tariffs
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.text import counted, listed

DRAWN = {"drawn": 0, "fewest_drawn": 10_000}
CHARGES = ("tax_rate", "commission_rate", "broker_rate", "expense_rate", "profit_share_rate")


def tender_mix(
    stored: StoredTerms, scenario: Scenario, tender: Tender, sample: Path, settings: Settings
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, list[str]]:
    """The mix, its `cover_losses`, its lines and notes. Its premium is 0 if the sample has none."""
    if stored.find(scenario.partner):
        raise InputError(
            f"`partner`: {scenario.partner!r} already sells. Remove [tender], or give another name."
        )
    segment = _segment(stored, tender.segment)
    charges, notes = _charges(stored, segment, scenario.model_dump() | tender.model_dump())
    basis = stored.folder / "models" / BASIS
    reading = basis_settings(basis).model_copy(update={"intake": settings.intake})
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-") as cache, database.connect() as con:
        raw = read_file(sample, "sales", reading, Path(cache))
        raw.register(con)
        # Whatever partner the file names, its sales must not take that one's defaults.
        con.execute("CREATE TABLE sample AS SELECT * REPLACE (chr(31) AS partner) FROM raw_sales")
        con.execute("CREATE OR REPLACE VIEW raw_sales AS FROM sample")
        rate_sales(con, basis)
        con.execute("CREATE TABLE tender_rows AS FROM rated_sales")
        priced, found = _survey(con, sample.name, segment)
        database.set_variables(
            con,
            tender_partner=f"\x1f{scenario.partner}",
            tender_segment=segment,
            tender_tax_rate=charges["tax_rate"],
            tender_has_prices=priced,
        )
        database.create_table(con, "planning/tender_sales")
        tariffs = stored_tariffs(stored.folder)
        sales = SalesMix.draw(con, "tender_sales", stored.vision, stored.currency, tariffs, DRAWN)
    mix = mixes.in_columns(sales, stored.basis["claim_sizes"]).assign(**charges)
    if len(free := mix[mix[mixes.COSTS].sum(axis=1) <= 0]):
        raise InputError(
            f"`tender.sales`: vision {stored.vision} has no tariff for the sales of "
            f"{free['product_code'].iloc[0]} in {sample.name}. Take them out of the sample."
        )
    mix = stored.spreads.with_variance(mix)
    factor = tender.policies / mix["policies"].sum()
    mix, losses = mixes.scaled(mix, mixes.VOLUMES, factor), mixes.cover_losses(sales)
    lines = sales.costs.groupby(LINE)["cost"].sum().reset_index(name="indication")
    loads = {(k.cover, k.annual): tariff.catastrophe_load for k, tariff in tariffs.by_line.items()}
    lines["load"] = [loads.get(tuple(key), 0.0) for key in lines[LINE].to_numpy()]
    return (
        mix,
        mixes.scaled(losses, ["cost"], factor),
        # Its covers share the premium by their cost.
        next_lines(lines.assign(partner=scenario.partner, net_premium=lines["indication"])),
        [*found, *notes, *mixes.dominant_sale(mix), *raw.warnings],
    )


def _segment(stored: StoredTerms, name: str) -> str:
    known = {segment.casefold(): segment for segment in stored.partners["segment"]}
    if name.strip().casefold() not in known:
        raise InputError(
            f"`tender.segment`: vision {stored.vision} has no recent sale in {name!r}. Choose the "
            f"nearest of {listed(sorted(known.values()), 20)}."
        )
    return known[name.strip().casefold()]


def _charges(
    stored: StoredTerms, segment: str, given: dict[str, float | None]
) -> tuple[dict[str, float], list[str]]:
    peers = stored.mix[stored.mix["partner"].map(stored.partners["segment"]) == segment]
    usual = {name: float(np.average(peers[name], weights=peers["net_premium"])) for name in CHARGES}
    stated = {name: value for name in CHARGES if (value := given[name]) is not None}
    taken = [f"{name} {rate:.1%}" for name, rate in usual.items() if name not in stated]
    return usual | stated, [f"Taken from the segment: {', '.join(taken)}."] * bool(taken)


def _survey(con: DuckDBPyConnection, name: str, segment: str) -> tuple[bool, list[str]]:
    """Whether the sample has prices, and what to say of it."""
    sales, priced, new, rejected = con.execute(
        "SELECT count(*), count(*) FILTER (source_premium > 0), "
        "list(DISTINCT product_code ORDER BY product_code) FILTER (NOT product_known), "
        '(SELECT count(DISTINCT "row") FROM rejects_sales) FROM tender_rows'
    ).fetchall()[0]
    if not sales:
        raise InputError(f"`tender.sales`: {name} holds no sale that can be read. Add some.")
    notes = [
        f"The cost is that of a new partner in {segment}, on the {counted(priced or sales, 'sale')}"
        f" of {name}, moved to the next 12 months. They should span a year's seasons."
    ]
    if left := rejected + (sales - priced) * bool(priced):
        notes.append(f"Left out, as unreadable or without a premium: {counted(left, 'row')}.")
    if new:
        codes = listed(code or "no code" for code in new)
        notes.append(
            f"New products ({codes}) are priced as average ones, with cancellation alone "
            "unless annual. Give the sample the code of a product like them to price its covers."
        )
    return bool(priced), notes
