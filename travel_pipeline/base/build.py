"""Complete a vision's policy base: its claims, matched to its sales."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.base import basis, connection
from travel_pipeline.base.delivery_warnings import delivery_warnings
from travel_pipeline.base.policy_base import HANDED_ON, STORED, PolicyBase
from travel_pipeline.base.quality import data_quality
from travel_pipeline.base.sales import build_sales_base, create
from travel_pipeline.base.shapes import Ledger, Stop, refuse
from travel_pipeline.errors import InputError
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from travel_pipeline.intake import RawTable

LEDGER_QUERIES = (
    *("claim_lines", "named_sales", "own_policies", "keyed_claims"),
    *("left_listings", "closing_rows", "claim_movements"),
    *("relisted_payments", "claim_versions", "latest_claims", "sale_sizes", "summary_rows"),
    *("summary_claims", "summary_parts", "sales_with_claims", "claimed_sales", "matched_claims"),
    *("claim_balances", "valued_claims"),
)
PARTNERS = ("summary_partners", "partners", "account_partners")
CLAIMS = Ledger(
    key="claim",
    money="incurred",
    signs="base/claim_signs",
    rows="FROM claim_versions",
    totals="SELECT partner_key, sum(source_cost) FROM valued_claims "
    "WHERE version = 'latest' GROUP BY ALL",
)
MONEY_FILE = "partner_money.parquet"


def build_policy_base(
    raw: Mapping[str, RawTable],
    vision: Vision,
    settings: Settings,
    folder: Path,
    sales: Path | None = None,
    stop: Stop = refuse,
) -> Output:
    """Fill `folder` with what `PolicyBase` reads, and return the data quality tables.

    `sales` is the folder of `build_sales_base`; without it, the sales are built in `folder`.
    """
    from travel_pipeline.base.events import label_claims

    base, warnings = PolicyBase(folder, sales), []
    if sales is None:
        warnings += build_sales_base(raw, vision, settings, folder, stop).warnings
    with connection.open_inputs(raw, vision, settings) as con:
        base.view_sales(con, "sales")
        for table in HANDED_ON:
            database.view_parquet(con, table, base.sales_folder / f"{table}.parquet")
        basis.view_tables(con, base.basis)
        if fault := database.run(con, "base/unusable_terms").fetchone():
            raise InputError("{}, row {}, column {}".format(*fault))
        database.create_table(con, "base/penalty_scales")
        with connection.converting(con, "claims", settings.base.currency):
            warnings += CLAIMS.read(con, raw["claims"], lambda: create(con, LEDGER_QUERIES), stop)
        connection.require_rates(con, "claims", settings.base.currency)
        create(con, PARTNERS)
        warnings += delivery_warnings(con, raw["claims"], vision)
        warnings += label_claims(con, vision, search=settings.base.find_events)
        made = (*LEDGER_QUERIES, *PARTNERS, "events")
        create(con, (name for name in STORED if name not in made))
        for table in STORED:
            database.write_parquet(con, table, folder / f"{table}.parquet")
        base.view_split_sales(con, "sales")
        database.create_view(con, "base/policies")
        output = data_quality(con, vision, settings)
        database.write_parquet(con, "partner_money", folder / MONEY_FILE)
    output.warnings[:0] = warnings
    return output
