"""The input tables that describe the business: sales, claims, products and their references."""

from dataclasses import replace

from travel_pipeline.catalogue.columns import (
    Column,
    Table,
    filled,
    ledger,
    optional,
    passing,
    required,
)

_TRANSACTION_ID = ledger(
    "transaction_id", "identifier", "transaction reference", "transaction number", "txn_id"
)
# Any table may have it.
DELETED = passing(
    "deleted",
    "flag",
    *("is_deleted", "deleted_flag", "delete_flag", "deleted_at", "deleted_on", "date_deleted"),
    *("_fivetran_deleted", "_ab_cdc_deleted_at", "_sdc_deleted_at", "_hevo__marked_deleted"),
    *("soft_deleted", "is_void", "voided", "supprimé", "gelöscht", "Löschkennzeichen", "LOEKZ"),
    *("eliminado", "borrado", "eliminato", "verwijderd"),
)
_SIDE = passing(
    "debit_credit",
    "side",
    *("D/C", "C/D", "Dr/Cr", "Cr/Dr", "credit/debit", "debit/credit indicator", "D/C indicator"),
    *("S/H", "Soll/Haben", "SHKZG", "sens", "debe/haber", "D/H", "dare/avere", "debet/credit"),
)


def _sides(amount: str) -> tuple[Column, ...]:
    """An accounting export marks each amount's side, or has a column for each."""
    return (
        _SIDE,
        passing("debit", "money", "debit amount", "Soll", "debe", "dare", "debet", part_of=amount),
        passing("credit", "money", "credit amount", "Haben", "haber", "avere", part_of=amount),
    )


_SALES = (
    required("policy_id", "identifier"),
    required("partner", "name", "pol_client"),
    required("product_code", "name", "PPUC"),
    required("subscription_date", "date", "pol_dt_polSubscribed"),
    replace(
        filled("departure_date", "date", "pol_dt_tripStart"), movable=True, or_else="cover_start"
    ),
    optional("return_date", "date", "pol_dt_tripEnd"),
    optional("country", "country", "pol_countrySubscr"),
    replace(required("trip_cost", "money", "pol_amtTripSold"), or_else="cover_start"),
    optional("travellers", "integer", "pol_numBenef"),
    required("premium", "money"),
    optional("currency", "currency"),
    optional("entity", "name"),
    optional("extract_date", "date", "pol_dt_extract"),
    optional("travellers_fallback", "integer", "benef_numBenef"),
    optional("cover_start", "date"),
    optional("cover_end", "date"),
    optional("destination", "name"),
    optional("policy_count", "integer"),
    _TRANSACTION_ID,
    ledger("transaction_type", "keyword", "txn_type", "movement_type"),
    ledger(
        "transaction_date", "date", "txn_date", "movement_date", "effective date of transaction"
    ),
    *_sides("premium"),
)
_CLAIMS = (
    required("claim_id", "identifier"),
    required("policy_id", "identifier"),
    optional("partner", "name", "cla_clientGroup", "pol_client"),
    filled("declaration_date", "date"),
    optional("occurrence_date", "date"),
    optional("departure_date", "date", "pol_dt_tripStart"),
    optional("valuation_date", "date", "transaction_date"),
    replace(required("paid", "money", "paid to date"), or_else="paid_this_period"),
    optional("reserve", "money"),
    optional("currency", "currency"),
    optional("cover", "keyword"),
    optional("status", "keyword"),
    optional("handler", "name"),
    optional("event", "name"),
    _TRANSACTION_ID,
    ledger(
        "paid_this_period",
        "money",
        "paid this month",
        "paid this month indemnity",
        "paid in period",
        "paid_movement",
        part_of="paid",
    ),
    ledger(
        "previously_paid", "money", "paid previously", "previously paid indemnity", part_of="paid"
    ),
    ledger("reserve_movement", "money", "change in reserve", "reserve change", part_of="reserve"),
    ledger("fees", "money", "fees paid", "paid fees"),
    ledger("recoveries", "money", "recovered", "recoveries received"),
    passing("fees_this_period", "money", "paid this month fees", "fees this month", part_of="fees"),
    passing("previously_paid_fees", "money", "fees previously paid", part_of="fees"),
    passing("reserve_fees", "money", "fees reserve", "fee reserve", part_of="reserve"),
    passing("incurred", "money", "total incurred"),
    *_sides("paid"),
)
_PRODUCTS = (
    filled("product_code", "name", "PPUC"),
    required("segment", "name", "pol_partnerSegment"),
    optional("product_type", "name", "pol_productType"),
    optional("cancellation_reason", "name", "pol_canReason"),
    optional("client_target", "keyword", "pol_clientTarget"),
    optional("covers_cancellation", "boolean"),
    optional("tax_rate", "rate"),
    optional("commission_rate", "rate"),
    optional("broker_rate", "rate"),
    optional("expense_rate", "rate"),
    optional("profit_share_rate", "rate"),
    optional("valid_from", "date"),
    optional("valid_to", "date"),
)
_FX_RATES = (
    filled("currency", "currency"),
    filled("date", "date"),
    filled("rate", "number"),
    passing("units", "number", "unit", "per", "quantity", "nominal", "amount"),
)
_PENALTIES = (
    optional("partner", "name", "pol_client"),
    optional("country", "country", "pol_countrySubscr"),
    filled("min_days_before", "integer"),
    filled("penalty_rate", "rate"),
    optional("minimum_amount", "money"),
    optional("valid_from", "date"),
    optional("valid_to", "date"),
)
_COVERS = (
    filled("product_code", "name", "PPUC"),
    filled("cover", "keyword"),
    optional("premium_share", "rate"),
    optional("excess_amount", "money"),
    optional("excess_rate", "rate"),
    optional("limit", "money"),
    optional("valid_from", "date"),
    optional("valid_to", "date"),
)
_RATE_CHANGES = (
    filled("partner", "name", "pol_client"),
    optional("product_code", "name", "PPUC"),
    filled("effective_date", "date"),
    filled("rate_change", "figure"),
)
_EVENTS = (
    filled("event", "name"),
    filled("from_date", "date"),
    filled("to_date", "date"),
    optional("partner", "name"),
    optional("cover", "keyword"),
    optional("country", "country"),
)
_PRICE_BANDS = (
    filled("product_code", "name", "PPUC"),
    optional("country", "country", "pol_countrySubscr"),
    filled("premium", "money"),
    filled("trip_cost_from", "money"),
    filled("trip_cost_to", "money"),
)
_OVERRIDES = (
    filled("partner", "name"),
    optional("cover", "keyword"),
    filled("from_month", "month"),
    filled("to_month", "month"),
    filled("kind", "keyword"),
    filled("value", "figure"),
    filled("reason", "name"),
    filled("author", "name"),
    filled("from_vision", "month"),
    optional("to_vision", "month"),
)
_BUDGET = (
    optional("partner", "name"),
    optional("year", "integer"),
    optional("month", "month"),
    filled("net_premium", "money"),
    optional("ultimate_incurred", "money"),
    optional("loss_ratio", "figure"),
    optional("from_vision", "month"),
)
_INSUREDS = (
    required("client", "name"),
    required("certificate_id", "identifier"),
    filled("snapshot_date", "date"),
    required("birth_date", "date"),
    optional("gender", "name"),
    optional("status", "name"),
    optional("protection", "name"),
    optional("province", "name"),
    optional("salary", "money"),
)
_BILLS = (
    required("bill_id", "identifier"),
    required("client", "name"),
    required("certificate_id", "identifier"),
    optional("event_id", "identifier"),
    filled("service_date", "date"),
    optional("birth_date", "date"),
    optional("diagnosis", "name"),
    optional("benefit", "name"),
    required("paid", "money"),
    optional("fees", "money"),
    _TRANSACTION_ID,
    *_sides("paid"),
)
TABLES = (
    Table("sales", _SALES, ("premium",), ("subscription_date",)),
    Table("claims", _CLAIMS, ("paid", "reserve"), ("declaration_date", "valuation_date")),
    Table("products", _PRODUCTS),
    Table("fx_rates", _FX_RATES),
    Table("penalties", _PENALTIES),
    Table("price_bands", _PRICE_BANDS),
    Table("covers", _COVERS),
    Table("rate_changes", _RATE_CHANGES),
    Table("events", _EVENTS),
    Table("overrides", _OVERRIDES),
    Table("budget", _BUDGET),
    Table("insureds", _INSUREDS, (), ("snapshot_date",)),
    Table("bills", _BILLS, ("paid", "fees"), ("service_date",)),
)
