"""Amounts from the conventions of one file to ours: whole units, and costs with a plus sign."""

from collections.abc import Callable

from travel_pipeline.catalogue.columns import MONEY
from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.conversion import Converter
from travel_pipeline.intake.values.currencies import MINOR_DIGITS
from travel_pipeline.intake.values.remarks import negative_columns
from travel_pipeline.store import database
from travel_pipeline.text import counted, listed

Ask = Callable[[str], tuple]
"""Gives these aggregates over the file's rows."""

# A column has the opposite sign when this share of its amounts is negative, on so many rows.
MOSTLY = 0.8
FEWEST_NEGATIVE = 3
_FACTORS = {"thousands": "1000", "millions": "1000000"}
# A stated total may differ from its parts by rounding.
ROUNDING = 0.05


def settle_amounts(converter: Converter, values: dict[str, str], ask: Ask) -> None:
    """Rewrite the SQL of the amounts in `values`."""
    table, options, notes = converter.table, converter.options, converter.notes
    for name in [name for name in values if "+" in name]:
        whole = name.partition("+")[0]
        values[whole] = plus(values[whole], values.pop(name))
    adding, taking = ("credit", "debit") if table.name == "sales" else ("debit", "credit")
    if values.keys() & {adding, taking}:
        _join_sides(values, table.amount[0], (adding, taking), ask)
    amounts = {n: table[n].part_of or n for n in values if table[n].kind == "money"}
    if "debit_credit" in values:
        _apply_sides(values, adding, ask)
        notes.understood["debit or credit"] = f"a {adding} adds"
    negative = options.negative
    if negative is None:
        said = negative_columns(notes)
        negative = [kind for kind in sorted(said) if _mostly_negative(values, amounts, kind, ask)]
    for name in (name for name, kind in amounts.items() if kind in negative):
        values[name] = f"(-{values[name]})"
        notes.understood["signs reversed"] = ", ".join(negative)
    if factor := _factor(converter, values):
        values |= {name: f"({values[name]} * {factor})::{MONEY}" for name in amounts}
        notes.understood["amounts in"] = str(options.amounts_in).replace("_", " ")
    if options.net_of_recoveries and values.pop("recoveries", None):
        notes.understood["recoveries"] = "already taken off paid"
    if "units" in values:
        values["rate"] = f"{values['rate']} / coalesce({values['units']}, 1)"


def plus(*amounts: str | None) -> str:
    """Empty only where all of them are."""
    return f"list_sum([{', '.join(filter(None, amounts))}])::{MONEY}"


def _factor(converter: Converter, values: dict[str, str]) -> str | None:
    options = converter.options
    if options.amounts_in != "minor_units":
        return _FACTORS.get(options.amounts_in or "")
    currency = f"coalesce({values.get('currency', 'NULL')}, '{options.reporting_currency}')"
    cases = (
        f"WHEN {currency} IN {codes.split()} THEN {10**-n}" for n, codes in MINOR_DIGITS.items()
    )
    return f"(CASE {' '.join(cases)} ELSE 0.01 END)::DECIMAL(4, 3)"


def _mostly_negative(values: dict[str, str], amounts: dict[str, str], kind: str, ask: Ask) -> bool:
    parts = [values[name] for name in amounts if amounts[name] == kind]
    return bool(parts) and (ask(f"avg(nullif(sign({plus(*parts)}), 0))")[0] or 0) <= 1 - 2 * MOSTLY


def _join_sides(values: dict[str, str], amount: str, sides: tuple[str, str], ask: Ask) -> None:
    """One amount from the column that adds and the one that takes back. Alone, either adds."""
    columns = [values.pop(side) for side in sides if side in values]
    sums = ask(", ".join(f"sum({column})" for column in columns))
    if len(columns) == 2:
        signs = (-1 if (total or 0) < 0 else 1 for total in sums)
        columns = [
            f"{c} * {sign * way}" for c, sign, way in zip(columns, signs, (1, -1), strict=True)
        ]
    values[amount] = plus(*columns)


def _apply_sides(values: dict[str, str], adding: str, ask: Ask) -> None:
    """As in the insurer's books, premium is a credit and a payment a debit. A side whose amounts
    are already signed is not turned twice."""
    side = values["debit_credit"]
    for name in values.keys() & {"premium", "paid", "paid_this_period", "fees", "fees_this_period"}:
        sums = ask(
            ", ".join(
                f"sum({values[name]}) FILTER ({side} {is_} '{adding}')" for is_ in ("=", "<>")
            )
        )
        own, other = (-1 if (total or 0) < 0 else 1 for total in sums)
        sign = f"CASE {side} = '{adding}' WHEN true THEN {own} WHEN false THEN {-other} ELSE 1 END"
        values[name] = f"({values[name]} * {sign})::{MONEY}"


def review_signs(converter: Converter) -> None:
    """Stop at a file of claims in which a total to date is nearly always negative."""
    options = converter.options
    if options.negative is not None:
        return
    counts = database.run(converter.con, "intake/negative_costs").fetchall()
    wrong = {name: minus for name, minus, plus in counts if minus > MOSTLY * (minus + plus)}
    if wrong.keys() & {"paid", "reserve"} and max(wrong.values()) >= FEWEST_NEGATIVE:
        # Payments alone may be a ledger of reversals. A reserve is a balance, and never negative.
        sure = "reserve" in wrong and not any(plus for name, _, plus in counts if name in wrong)
        line = f"negative = {list(wrong)}".replace("'", '"')
        raise InputError(
            f"it shows {' and '.join(wrong)} as negative on {counted(max(wrong.values()), 'row')}, "
            "as if costs were signed the other way. "
            + options.remedy(line, *([] if sure else ["[] to read them as written"]), sure=sure)
        )


def review_paid(converter: Converter, values: dict[str, str], ask: Ask) -> None:
    """Paid to date is never less than was paid before, unless it is the period's payment."""
    if converter.options.rows == "movements" or not values.keys() >= {"paid", "previously_paid"}:
        return
    before = plus(values["previously_paid"], values.get("paid_this_period"))
    short, rows = ask(f"count_if({values['paid']} < {before} - {ROUNDING}), count_if({before} > 0)")
    if short and short >= rows / 4:
        converter.notes.warnings.append(
            f"paid is read as the total to date, but is less than previously_paid allows on "
            f"{counted(short, 'row')}. If it is the period's payment, say so. "
            + converter.options.remedy('columns = {"Its header" = "paid_this_period"}')
        )


def review_incurred(converter: Converter, values: dict[str, str], ask: Ask) -> None:
    """Hold a claim's cost, as it is read, against the total that the file states."""
    paid, reserve, fees, recoveries = (
        f"coalesce({values.get(name, 'NULL')}, 0)"
        for name in ("paid", "reserve", "fees", "recoveries")
    )
    stated, back = f"abs({values['incurred']})", f"abs({recoveries})"

    def agrees(total: str) -> str:
        return f"(abs(abs({paid} + {reserve} + {total}) - {stated}) <= {ROUNDING})"

    # Some totals leave the fees out, and some are gross of recoveries.
    net, gross = (f"({agrees(less)} OR {agrees(f'{fees} + {less}')})" for less in (f"-{back}", "0"))
    rows, undeducted = ask(
        f"list(cells.source_row ORDER BY cells.source_row) FILTER (NOT {net} AND NOT {gross}), "
        f"count_if({gross} AND NOT {net})"
    )
    options, warnings = converter.options, converter.notes.warnings
    if rows:
        warnings.append(
            f"its total incurred is not paid plus fees and reserve on {counted(len(rows), 'row')} "
            f"({listed(rows, 3)}). Check that every amount is read, and paid is a total to date."
        )
    if undeducted and options.net_of_recoveries is None:
        warnings.append(
            f"its total incurred takes no recovery off on {counted(undeducted, 'row')}, so paid "
            "may be net of them already. They are taken off. "
            + options.remedy("net_of_recoveries = true", "false")
        )
