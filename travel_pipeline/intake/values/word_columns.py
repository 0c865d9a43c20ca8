"""Columns of identifiers, names, countries, currencies and yes or no."""

import re
import unicodedata
from decimal import Decimal

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.intake.values.conversion import Conversion, Converter, cell_of
from travel_pipeline.intake.values.countries import country_code
from travel_pipeline.intake.values.currencies import currencies_written
from travel_pipeline.intake.values.dates import LIKE_A_DATE
from travel_pipeline.store.database import literal
from travel_pipeline.text import INVISIBLE, folded, listed, shown, tidy

YES = "yes y true t 1 x oui o vrai ja j wahr si sí sì sim"
NO = "no n false f 0 non faux nein falsch nee não"
BOOLEANS = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)
# What a column of deleted flags or of statuses holds, besides yes, no and the date of deletion.
GONE = re.compile(r"[dl]$|delet|void|cancel|remov|supprim|annul|anula|gelosch|storn|elimin|verwijd")
LIVE = re.compile(r"a[ck]ti|live|valid|ok$|confirm|issued|inforce|open|closed|expired|booked|vigen")
SIDES = {
    **dict.fromkeys(("d", "dr", "db", "debit", "debet", "s", "soll", "debe", "dare"), "debit"),
    **dict.fromkeys(("c", "cr", "credit", "h", "haben", "haber", "a", "avere"), "credit"),
}
SPACES = " \t\r\n\u00a0\u202f\u2009\u3000" + INVISIBLE
SPREADSHEET_ERROR = r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|#+)"
NOT_IDENTIFIERS = {
    SPREADSHEET_ERROR: "a spreadsheet error",
    r"\d([.,]\d+)?[eE]\+\d+": "a spreadsheet has rounded this identifier; export it as text",
    r"(?i)(grand |sub-?|sous-)?(total[ei]?s?|totaal|totaux|summe|gesamt) ?:?": (
        "a total among the data"
    ),
}

Reading = tuple[str | bool | None, str | None]


def convert_words(converter: Converter) -> dict[str, Conversion]:
    conversions = {c.name: _identifier(converter, c) for c in converter.columns("identifier")}
    for column in converter.columns(
        "name", "keyword", "country", "currency", "boolean", "flag", "side"
    ):
        conversions[column.name] = _words(converter, column)
    return conversions


def _identifier(converter: Converter, column: Column) -> Conversion:
    """In SQL, since nearly every value is distinct."""
    cell = cell_of(column)
    # Excel's two ways of keeping leading zeros: ="007" and '007.
    unwrapped = (
        f"""regexp_replace(trim({cell}, {literal(SPACES)}), '^="(.*)"$|^''(\\d+)$', '\\1\\2')"""
    )
    text = f"CASE WHEN regexp_full_match({cell}, '[\\w/-]*') THEN {cell} ELSE {unwrapped} END"
    if _saved_as_decimals(converter, cell):
        converter.notes.warnings.append(
            f"every {column.label} ends in .0, as when numbers are saved as decimals, and is read "
            "without it. If these identifiers had leading zeros, export them again as text."
        )
        text = f"regexp_replace({text}, '[.,]0$', '')"
    join, checked = "", cell
    if exact := _written_by_r(converter, cell):
        read, join = converter.lookup(column, cell, {"value": "VARCHAR"}, exact)
        text, checked = f"coalesce({read}.value, {text})", f"coalesce({read}.value, {cell})"
    empty = ", ".join(map(literal, sorted(converter.options.empty)))
    faults = (
        f"WHEN regexp_full_match(trim({checked}), {literal(pattern)}) THEN {literal(reason)}"
        for pattern, reason in NOT_IDENTIFIERS.items()
    )
    return Conversion(
        f"CASE WHEN lower({text}) NOT IN ({empty}) THEN {text} END",
        f"CASE {' '.join(faults)} END",
        join,
    )


def _written_by_r(converter: Converter, cell: str) -> dict[str, tuple[str]]:
    """R writes 100000 as 1e+05, which is shorter, and never rounds below 16 digits.

    Tools that round leave no number of that length whole, so one such number is the proof.
    """
    whole = {
        text: f"{Decimal(text):f}"
        for text in converter.distinct(f"CASE WHEN contains({cell}, 'e+') THEN {cell} END")
        if re.fullmatch(r"[1-9](\.[0-9]*[1-9])?e\+(0[5-9]|1[0-4])", text)
    }
    if not whole:
        return {}
    query = f"SELECT max(length({cell})) FROM cells WHERE regexp_full_match({cell}, '[0-9]+')"
    longest = converter.con.execute(query).fetchall()[0][0] or 0
    return {
        text: (digits,)
        for text, digits in whole.items()
        if len(text) < len(digits) and (len(digits) <= longest or "." not in text)
    }


def _saved_as_decimals(converter: Converter, cell: str) -> bool:
    """One empty cell makes pandas write a column of whole numbers as `123.0`."""
    numbered = f"FROM cells WHERE remark IS NULL AND regexp_matches({cell}, '[0-9]')"
    other = f"{numbered} AND NOT regexp_full_match(trim({cell}), '[0-9]{{1,15}}[.,]0')"

    def any_row(rows: str) -> bool:
        return converter.con.execute(f"SELECT 1 {rows} LIMIT 1").fetchone() is not None

    return not any_row(other) and any_row(numbered)


def _words(converter: Converter, column: Column) -> Conversion:
    cell = cell_of(column)
    texts = {key: tidy(key) for key in converter.distinct(f"if(remark IS NULL, {cell}, NULL)")}
    rows = {
        key: (None, None) if converter.is_empty(text) else _read(converter, column, text)
        for key, text in texts.items()
    }
    in_doubt = column.kind == "country" and _settle_countries(converter, texts, rows)
    if all(row == (key, None) for key, row in rows.items()):
        return Conversion(cell)
    read, join = converter.lookup(
        column, cell, {"value": column.sql_type, "reason": "VARCHAR"}, rows
    )
    value = f"{read}.value"
    if in_doubt and "currency" in converter.cells.columns:
        namibian = f"upper(trim({cell})) = 'NA' AND upper(trim(cells.currency)) = 'NAD'"
        value = f"CASE WHEN {namibian} THEN 'NA' ELSE {value} END"
    return Conversion(value, f"{read}.reason", join)


def _read(converter: Converter, column: Column, text: str) -> Reading:
    if re.fullmatch(SPREADSHEET_ERROR, text):
        return None, "a spreadsheet error"
    if column.name in ("partner", "client"):
        return converter.options.partner_aliases.get(text.lower(), text), None
    if column.kind == "name":
        return text, None
    text = unicodedata.normalize("NFKC", text).removesuffix(".")
    if column.kind in ("boolean", "flag"):
        answer = BOOLEANS.get(re.sub(r"[.,]0+$", "", text.lower()))
        if answer is None and column.kind == "flag":
            answer = _is_gone(text)
        return answer, "neither yes nor no" if answer is None else None
    if column.kind == "side":
        side = SIDES.get(folded(text))
        return side, None if side else "neither debit nor credit"
    if column.kind == "currency":
        return _currency(converter, text)
    if column.kind == "country":
        return country_code(text) or text.upper(), None
    return text.lower(), None


def _is_gone(text: str) -> bool | None:
    if re.match(LIKE_A_DATE, text):
        return not re.search(r"(?<!\d)(?:0000|0001|1753|1899|1900|1970|9999)", text[:10])
    return True if GONE.match(folded(text)) else False if LIVE.match(folded(text)) else None


def _currency(converter: Converter, text: str) -> Reading:
    codes = () if re.fullmatch("[A-Z]{3}", text) and text != "LEI" else currencies_written(text)
    if not codes and re.fullmatch("[A-Za-z]{3}", text):
        return text.upper(), None
    usual = converter.options.currency or converter.options.reporting_currency
    if len(codes) == 1 or usual in codes:
        return usual if usual in codes else codes[0], None
    return None, "not a three-letter currency code"


def _settle_countries(
    converter: Converter, texts: dict[str, str], rows: dict[str, Reading]
) -> bool:
    """Warn of unknown countries, and say whether a cell `NA` was read as empty."""
    named = {text for text in texts.values() if not converter.is_empty(text)}
    if unknown := sorted(text for text in named if not country_code(text)):
        converter.notes.warnings.append(
            f"countries not recognised are kept as written: {listed(map(shown, unknown))}."
        )
    keys = [key for key, text in texts.items() if text.upper() == "NA" and text not in named]
    if converter.options.na_is_namibia:
        rows.update(dict.fromkeys(keys, ("NA", None)))
        return False
    if keys and (not named or any(len(text) == 2 for text in named)):
        converter.notes.warnings.append(
            "the country NA is read as empty, except on rows in Namibian dollars. "
            "If it means Namibia, set `intake.na_is_namibia = true`."
        )
    return bool(keys)
