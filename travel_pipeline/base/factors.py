"""Rating factors: how a vision derives them from its sales, and applies them to any sales."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from travel_pipeline.base.bands import band_case, band_labels, quantile_edges
from travel_pipeline.errors import InputError
from travel_pipeline.settings.base import BANDED_FACTORS, RATING_FACTORS, FactorSettings
from travel_pipeline.store import database
from travel_pipeline.store.database import enum_of, identifier, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Rules = dict[str, dict[str, Any]]
"""Per factor: `edges` and `labels` for bands; `extra` (its position) and `kept` for extras."""

BANDED_COLUMNS = dict(
    zip(
        BANDED_FACTORS,
        ("known_trip_cost", "booking_window", "trip_length", "travellers"),
        strict=True,
    )
)
MONTHS = [
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
]
# An extra factor with more distinct numbers than the first is cut into so many bands.
MOST_UNBANDED_NUMBERS, DEFAULT_EXTRA_BANDS = 20, 5
# Columns of the base and of its queries, which an extra factor must not shadow.
RESERVED = {
    *("policy_key", "country_code", "departure_month", "lag", "trip_cost", "net_premium"),
    *("claims", "paid", "reserve", "incurred", "declaration_date", "cancellation_window"),
    *("abnormal", "disposition", "for_fitting", "sample", "held_out", "implied_trip_cost"),
    *("left_out", "frequency", "severity", "model", "pure_premium", "loading"),
    *("commercial_premium", "tariff_notes", "tariff_frequency", "tier", "base_rate", "intercept"),
    *("trip_cost_curve", "booking_window_curve", "trip_length_curve", "departure_trend"),
    *("cover_terms", "gross_severity", "tariff_id", "tariff_gross", "claims_known"),
    *("stands_for", "sold_on", "row_policies", "row_pays", "row_weight", "row_part", "row_costed"),
    *("row_uncounted", "event_incurred"),
}
EXTRAS = "banded_sales AS sale LEFT JOIN product_periods AS product USING (product_period)"


def derive_rules(con: DuckDBPyConnection, settings: FactorSettings) -> Rules:
    """Fix the edges and pooled levels on this vision's sales, and create `rated_sales`."""
    rules: Rules = {name: {} for name in RATING_FACTORS}
    for name, column in BANDED_COLUMNS.items():
        # The two that take no repair are read before the repairs' joins.
        sales = "converted" if column in ("known_trip_cost", "trip_length") else "repaired"
        values = f"SELECT {column}, row_policies FROM {sales}_sales WHERE covered"
        rules[name] = _bands(con, values, getattr(settings, name), whole=name != "trip_cost_band")
    _create_banded_sales(con, rules)
    taken = RESERVED | set(con.table("banded_sales").columns)
    for position, name in enumerate(settings.extra):
        factor = f"{name}_level" if name.lower() in taken else name
        rules[factor] = {"extra": position, **_extra_rule(con, position, name, settings)}
    apply_rules(con, rules, coded=True)
    return rules


def apply_rules(con: DuckDBPyConnection, rules: Rules, *, coded: bool = False) -> None:
    """Create the view `rated_sales` from `repaired_sales`. `coded` is for writing it."""
    _create_banded_sales(con, rules, coded=coded)
    extras = "".join(
        f", {_extra_level(rule)} AS {identifier(name)}"
        for name, rule in rules.items()
        if "extra" in rule
    )
    source = EXTRAS if extras else "banded_sales AS sale"
    con.execute(f"CREATE OR REPLACE VIEW rated_sales AS SELECT sale.*{extras} FROM {source}")


def with_levels(con: DuckDBPyConnection, rules: Rules) -> Rules:
    """The rules with the levels that covered sales hold, in their natural order."""
    described = {}
    for name, rule in rules.items():
        seen = {
            row[0]
            for row in con.sql(
                f"SELECT DISTINCT {identifier(name)} FROM sales WHERE covered"
            ).fetchall()
        }
        order = rule.get("labels", MONTHS if name.startswith("month_of_") else [])
        levels = [level for level in order if level in seen] + sorted(seen - set(order))
        described[name] = {**rule, "levels": levels, "ordered": "edges" in rule}
    return described


def _create_banded_sales(con: DuckDBPyConnection, rules: Rules, *, coded: bool = False) -> None:
    kind = enum_of(MONTHS) if coded else "TEXT"
    con.execute(f"CREATE OR REPLACE MACRO month_of(day) AS ({MONTHS}::{kind}[])[month(day)]")
    for name in BANDED_FACTORS:
        case = band_case("value", rules[name]["edges"], rules[name]["labels"], coded=coded)
        con.execute(f"CREATE OR REPLACE MACRO {name}(value) AS {case}")
    database.create_view(con, "base/banded_sales")


def _bands(
    con: DuckDBPyConnection, values: str, bands: list[float] | int, *, whole: bool
) -> dict[str, Any]:
    edges = quantile_edges(con, values, bands) if isinstance(bands, int) else bands
    return {"edges": edges, "labels": band_labels(edges, whole=whole)}


def _extra_value(position: int) -> str:
    return f"coalesce(sale.extra_{position}, product.extra_{position})"


def _extra_rule(
    con: DuckDBPyConnection, position: int, name: str, settings: FactorSettings
) -> dict[str, Any]:
    """Bands where asked for, or where the column holds many numbers; else its common levels."""
    values = f"SELECT {_extra_value(position)} AS value, row_policies FROM {EXTRAS}"
    if con.execute("FROM sales_profile WHERE covered").fetchone():
        values += " WHERE covered"
    con.execute(
        f"CREATE OR REPLACE TABLE extra_levels AS "
        "SELECT value, sum(row_policies) / sum(sum(row_policies)) OVER () AS share "
        f"FROM ({values}) GROUP BY value"
    )
    distinct, numbers = con.sql(
        "SELECT count(value), count(try_cast(value AS DOUBLE)) FROM extra_levels"
    ).fetchall()[0]
    if not distinct:
        raise InputError(
            f"No sale or product has a value in the column {name!r}. Check its spelling in "
            "factors.extra in travel.toml, or remove it."
        )
    if name in settings.extra_bands or numbers == distinct > MOST_UNBANDED_NUMBERS:
        bands = settings.extra_bands.get(name, DEFAULT_EXTRA_BANDS)
        as_numbers = f"SELECT try_cast(value AS DOUBLE), row_policies FROM ({values})"
        return _bands(con, as_numbers, bands, whole=False)
    kept = con.execute(
        "SELECT value FROM extra_levels WHERE share >= ? AND value IS NOT NULL ORDER BY value",
        [settings.rare_level_share],
    ).fetchall()
    return {"kept": [value for (value,) in kept]}


def _extra_level(rule: dict[str, Any]) -> str:
    value = _extra_value(rule["extra"])
    if "edges" in rule:
        return band_case(f"try_cast({value} AS DOUBLE)", rule["edges"], rule["labels"])
    kept = ", ".join(literal(level) for level in rule["kept"]) or "NULL"
    return f"if({value} IS NULL, 'unknown', if({value} IN ({kept}), {value}, 'other'))"
