"""The input tables: their columns, and the kind of value that each holds."""

from dataclasses import dataclass, replace
from typing import Literal

from travel_pipeline.settings import Settings
from travel_pipeline.text import folded

Kind = Literal[
    "identifier", "name", "keyword", "country", "currency", "factor",
    "date", "month", "money", "rate", "number", "figure", "integer", "boolean",
]  # fmt: skip

# A month is kept as its first day. A number is above zero; a figure has any sign, and may have %.
NUMBER_KINDS: tuple[Kind, ...] = ("money", "rate", "number", "figure", "integer")
MONEY = "DECIMAL(18,6)"
SQL_TYPES: dict[Kind, str] = {
    "date": "DATE",
    "month": "DATE",
    "money": MONEY,
    "rate": "DOUBLE",
    "number": "DOUBLE",
    "figure": "DOUBLE",
    "integer": "INTEGER",
    "boolean": "BOOLEAN",
}
REJECTS_SCHEMA = {
    "file": "VARCHAR",
    "row": "BIGINT",
    "column": "VARCHAR",
    "value": "VARCHAR",
    "reason": "VARCHAR",
    "amount": MONEY,
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    """The file must have the column."""
    filled: bool = False
    """An empty cell has no repair, so its row is rejected."""
    aliases: tuple[str, ...] = ()
    """Warehouse names, or for an extra factor the name that the settings give."""
    same_as: str = ""
    """For an extra factor, the standard column that it names."""
    or_else: str = ""
    """A column that may stand in for this required one."""
    movable: bool = False
    """A refund or an endorsement may leave it empty, though it is `filled`."""
    of_ledger: bool = False
    """An extra factor of the same name keeps that header for itself."""
    ceded: tuple[str, ...] = ()
    """The folded headers that extra factors so keep."""

    @property
    def headers(self) -> tuple[str, ...]:
        names = self.aliases if self.kind == "factor" else (self.name, *self.aliases)
        return tuple(name for name in names if not self.ceded or folded(name) not in self.ceded)

    @property
    def label(self) -> str:
        return self.aliases[0] if self.kind == "factor" else self.name

    @property
    def is_number(self) -> bool:
        return self.kind in NUMBER_KINDS

    @property
    def takes_percent(self) -> bool:
        return self.kind in ("rate", "figure")

    @property
    def sql_type(self) -> str:
        return SQL_TYPES.get(self.kind, "VARCHAR")


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    amount: tuple[str, ...] = ()
    """The columns whose sum is a row's money in the reconciliation."""
    transaction_dates: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def main_date(self) -> str | None:
        """The date that every row has."""
        return next((c.name for c in self.columns if c.kind == "date" and c.filled), None)

    def select(self, values: dict[str, str]) -> str:
        """The select list of the raw table, with NULL for the columns that have no SQL here."""
        columns = self.schema.items()
        return ", ".join(
            f'{values.get(name, f"NULL::{kind}")} AS "{name}"' for name, kind in columns
        )

    @property
    def schema(self) -> dict[str, str]:
        schema = {column.name: column.sql_type for column in self.columns}
        if self.name == "claims":
            schema["valuation_known"] = "BOOLEAN"
        if any(column.of_ledger for column in self.columns):
            schema["row_shape"] = "VARCHAR"
        return schema | {"source_file": "VARCHAR", "source_row": "BIGINT", "file_date": "DATE"}


def _required(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, required=True, aliases=aliases)


def _filled(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, required=True, filled=True, aliases=aliases)


def _optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases=aliases)


def _ledger(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases=aliases, of_ledger=True)


_TRANSACTION_ID = _ledger(
    "transaction_id", "identifier", "transaction reference", "transaction number", "txn_id"
)
_SALES = (
    _required("policy_id", "identifier"),
    _required("partner", "name", "pol_client"),
    _required("product_code", "name", "PPUC"),
    _required("subscription_date", "date", "pol_dt_polSubscribed"),
    replace(
        _filled("departure_date", "date", "pol_dt_tripStart"), movable=True, or_else="cover_start"
    ),
    _optional("return_date", "date", "pol_dt_tripEnd"),
    _optional("country", "country", "pol_countrySubscr"),
    replace(_required("trip_cost", "money", "pol_amtTripSold"), or_else="cover_start"),
    _optional("travellers", "integer", "pol_numBenef"),
    _required("premium", "money"),
    _optional("currency", "currency"),
    _optional("entity", "name"),
    _optional("extract_date", "date", "pol_dt_extract"),
    _optional("travellers_fallback", "integer", "benef_numBenef"),
    _optional("cover_start", "date"),
    _optional("cover_end", "date"),
    _optional("destination", "name"),
    _TRANSACTION_ID,
    _ledger("transaction_type", "keyword", "txn_type", "movement_type"),
    _ledger(
        "transaction_date", "date", "txn_date", "movement_date", "effective date of transaction"
    ),
)
_CLAIMS = (
    _required("claim_id", "identifier"),
    _required("policy_id", "identifier"),
    _optional("partner", "name", "cla_clientGroup", "pol_client"),
    _filled("declaration_date", "date"),
    _optional("occurrence_date", "date"),
    _optional("departure_date", "date", "pol_dt_tripStart"),
    _optional("valuation_date", "date", "transaction_date"),
    replace(_required("paid", "money", "paid to date"), or_else="paid_this_period"),
    _optional("reserve", "money"),
    _optional("currency", "currency"),
    _optional("cover", "keyword"),
    _optional("status", "keyword"),
    _optional("handler", "name"),
    _TRANSACTION_ID,
    _ledger(
        "paid_this_period",
        "money",
        "paid this month",
        "paid this month indemnity",
        "paid in period",
        "paid_movement",
    ),
    _ledger("previously_paid", "money", "paid previously", "previously paid indemnity"),
    _ledger("reserve_movement", "money", "change in reserve", "reserve change"),
    _ledger("fees", "money", "fees paid", "paid fees"),
    _ledger("recoveries", "money", "recovered", "recoveries received"),
)
_PRODUCTS = (
    _filled("product_code", "name", "PPUC"),
    _required("segment", "name", "pol_partnerSegment"),
    _optional("product_type", "name", "pol_productType"),
    _optional("cancellation_reason", "name", "pol_canReason"),
    _optional("client_target", "keyword", "pol_clientTarget"),
    _optional("covers_cancellation", "boolean"),
    _optional("tax_rate", "rate"),
    _optional("commission_rate", "rate"),
    _optional("broker_rate", "rate"),
    _optional("expense_rate", "rate"),
    _optional("profit_share_rate", "rate"),
    _optional("valid_from", "date"),
    _optional("valid_to", "date"),
)
_FX_RATES = (_filled("currency", "currency"), _filled("date", "date"), _filled("rate", "number"))
_PENALTIES = (
    _optional("partner", "name", "pol_client"),
    _optional("country", "country", "pol_countrySubscr"),
    _filled("min_days_before", "integer"),
    _filled("penalty_rate", "rate"),
    _optional("minimum_amount", "money"),
    _optional("valid_from", "date"),
    _optional("valid_to", "date"),
)
_COVERS = (
    _filled("product_code", "name", "PPUC"),
    _filled("cover", "keyword"),
    _optional("premium_share", "rate"),
    _optional("excess_amount", "money"),
    _optional("excess_rate", "rate"),
    _optional("limit", "money"),
    _optional("valid_from", "date"),
    _optional("valid_to", "date"),
)
_RATE_CHANGES = (
    _filled("partner", "name", "pol_client"),
    _optional("product_code", "name", "PPUC"),
    _filled("effective_date", "date"),
    _filled("rate_change", "figure"),
)
_PRICE_BANDS = (
    _filled("product_code", "name", "PPUC"),
    _optional("country", "country", "pol_countrySubscr"),
    _filled("premium", "money"),
    _filled("trip_cost_from", "money"),
    _filled("trip_cost_to", "money"),
)
_OVERRIDES = (
    _filled("partner", "name"),
    _optional("cover", "keyword"),
    _filled("from_month", "month"),
    _filled("to_month", "month"),
    _filled("kind", "keyword"),
    _filled("value", "figure"),
    _filled("reason", "name"),
    _filled("author", "name"),
    _filled("from_vision", "month"),
    _optional("to_vision", "month"),
)
_BUDGET = (
    _optional("partner", "name"),
    _optional("year", "integer"),
    _optional("month", "month"),
    _filled("net_premium", "money"),
    _optional("ultimate_incurred", "money"),
    _optional("loss_ratio", "figure"),
    _optional("from_vision", "month"),
)
_INSUREDS = (
    _required("client", "name"),
    _required("certificate_id", "identifier"),
    _filled("snapshot_date", "date"),
    _required("birth_date", "date"),
    _optional("gender", "name"),
    _optional("status", "name"),
    _optional("protection", "name"),
    _optional("province", "name"),
    _optional("salary", "money"),
)
_BILLS = (
    _required("bill_id", "identifier"),
    _required("client", "name"),
    _required("certificate_id", "identifier"),
    _optional("event_id", "identifier"),
    _filled("service_date", "date"),
    _optional("birth_date", "date"),
    _optional("diagnosis", "name"),
    _optional("benefit", "name"),
    _required("paid", "money"),
    _optional("fees", "money"),
    _TRANSACTION_ID,
)
INPUT_TABLES = {
    table.name: table
    for table in (
        Table("sales", _SALES, ("premium",), ("subscription_date",)),
        Table("claims", _CLAIMS, ("paid", "reserve"), ("declaration_date", "valuation_date")),
        Table("products", _PRODUCTS),
        Table("fx_rates", _FX_RATES),
        Table("penalties", _PENALTIES),
        Table("price_bands", _PRICE_BANDS),
        Table("covers", _COVERS),
        Table("rate_changes", _RATE_CHANGES),
        Table("overrides", _OVERRIDES),
        Table("budget", _BUDGET),
        Table("insureds", _INSUREDS, (), ("snapshot_date",)),
        Table("bills", _BILLS, ("paid", "fees"), ("service_date",)),
    )
}


def table_of(name: str, settings: Settings, *, to_quote: bool = False) -> Table:
    """An input table, with one more column for each extra rating factor."""
    table = INPUT_TABLES[name]
    columns = table.columns
    if to_quote:
        unpriced = ("policy_id", "premium", "partner")
        columns = tuple(
            replace(c, required=c.required and c.name not in unpriced, movable=False)
            for c in columns
        )
    extras = {
        "sales": settings.factors.extra,
        "products": settings.factors.extra,
        "insureds": settings.medical.extra_factors,
    }.get(name, [])
    ceded = tuple(map(folded, extras))
    columns = tuple(replace(c, ceded=ceded) if c.of_ledger else c for c in columns)
    named = {folded(header): column.name for column in columns for header in column.headers}
    added = (
        Column(f"extra_{place}", "factor", aliases=(extra,), same_as=named.get(folded(extra), ""))
        for place, extra in enumerate(extras)
    )
    return replace(table, columns=(*columns, *added))


def templates() -> dict[str, str]:
    """The header line of each input table. A ledger's columns would say that a file is one."""
    return {
        name: ",".join(
            c.name for c in table.columns if not c.of_ledger and c.name != "travellers_fallback"
        )
        for name, table in INPUT_TABLES.items()
    }
