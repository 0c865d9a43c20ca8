"""Settings of the `[intake]` section."""

import re
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, StrictInt

from travel_pipeline.settings.section import Section, Share


def _known_encoding(name: str) -> str:
    try:
        "a".encode("utf-8" if name == "auto" else name)
    except LookupError:
        raise ValueError('name an encoding such as "utf-8" or "windows-1250"') from None
    return name


def _known_zone(name: str) -> str:
    if name and (name in ("localtime", "Factory") or name not in available_timezones()):
        raise ValueError('name a time zone such as "Europe/Paris" or "UTC"')
    return name


def _known_quote(text: str) -> str:
    if not re.fullmatch(r"[A-Z]{3} per (?:unit|10+ units)|units per (?:10+ )?[A-Z]{3}", text):
        raise ValueError('write "units per EUR", "EUR per unit" or "EUR per 100 units"')
    return text


DateOrder = Literal["auto", "day_first", "month_first", "year_first"]
Rows = Literal["auto", "snapshots", "movements", "lines", "year_to_date"]
Scale = Literal["units", "minor_units", "thousands", "millions"]
Signed = Literal["premium", "trip_cost", "paid", "reserve", "fees"]
DecimalMark = Literal["auto", ".", ","]
Separator = Literal["auto", ",", ";", "\t", "|"]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]

EMPTY_VALUES = [
    "NA", "N/A", "N.A.", "NULL", "NaN", "#N/A", "#NV", "\\N", "-", "--", "–", "—",
    ".", "<NA>", "(null)", "[null]", "<null>", "(blank)",
]  # fmt: skip


class FileRule(Section):
    """How some files are read. What a rule leaves out is as in `[intake]`; later rules win."""

    pattern: str = Field(min_length=1)
    """The files, by name or by path under the inbox, such as "sales/acme_*"."""
    columns: dict[str, str] = Field({})
    """Headers and the column that each holds, added to those of `[intake]`."""
    rows: Rows | None = None
    """What rows with the same key are."""
    date_order: DateOrder | None = None
    """Order of the parts of a date."""
    time_zone: TimeZone | None = None
    """Zone in which UTC instants become dates."""
    decimal: DecimalMark | None = None
    """Decimal mark."""
    separator: Separator | None = None
    """Separator of a text file."""
    encoding: Encoding | None = None
    """Encoding of a text file."""
    sheet: str | list[str] | None = None
    """A workbook's sheets: a name, a list of them, or a pattern such as "*"."""
    empty_values: list[str] | None = None
    """Cells that mean empty."""
    na_is_namibia: bool | None = None
    """Whether the country `NA` is Namibia."""
    currency: str | None = Field(None, pattern="^[A-Z]{3}$")
    """Currency of the sales or claims that state none."""
    amounts_in: Scale | None = None
    """Unit of every amount. Minor units are those of each row's currency."""
    negative: list[Signed] | None = None
    """Amounts that are written with the opposite sign."""
    net_of_recoveries: bool | None = None
    """Whether the recoveries are already taken off `paid`."""
    year_start_month: StrictInt | None = Field(None, ge=1, le=12)
    """Month in which `paid` restarts, where rows are "year_to_date"."""
    open_claims_only: bool | None = None
    """Whether a claim that leaves the listing is closed, at what it had paid."""
    replaces: str | None = None
    """Pattern of the earlier deliveries that these replace whole; "" for none."""
    reuses_numbers: bool | None = None
    """Whether a known number with other dates is another policy or claim, or a correction."""
    checked: bool | None = None
    """Whether they are known to be right, however they differ from earlier deliveries."""
    fill_down: list[str] | None = None
    """Columns whose empty cells take the value above."""
    struck_rows: Literal["leave_out", "read"] | None = None
    """What becomes of the rows that are struck through."""
    rates: Annotated[str, AfterValidator(_known_quote)] | None = None
    """How exchange rates are quoted, such as "units per EUR" or "EUR per 100 units"."""


class IntakeSettings(Section):
    """How the inbox is read."""

    max_rejected_share: Share = 0.01
    """A run stops when a larger share of a table's rows cannot be read."""
    columns: dict[str, str] = Field({})
    """Headers and the column that each holds, such as {Prime = "premium"}; "" ignores one."""
    rows: Rows = "auto"
    """Rows of one policy or claim: "snapshots", "movements", "lines", "year_to_date", "auto"."""
    date_order: DateOrder = "auto"
    """How to read 01/02/03: "day_first", "month_first", "year_first", or "auto" from the file."""
    time_zone: TimeZone = ""
    """Zone in which UTC instants become dates, such as "Europe/Paris"."""
    decimal: DecimalMark = "auto"
    """Decimal mark: ".", ",", or "auto" from the file."""
    separator: Separator = "auto"
    """Separator of text files: a comma, semicolon, tab or pipe, or "auto" from the header."""
    encoding: Encoding = "auto"
    """Encoding of text files with no byte-order mark; "auto" is UTF-8, UTF-16 or Windows-1252."""
    sheet: str | list[str] = ""
    """Sheets to read in workbooks; by default those with the table's columns that go together."""
    empty_values: list[str] = EMPTY_VALUES
    """Cells that mean empty, in any case."""
    na_is_namibia: bool = False
    """Read the country `NA` as Namibia instead of as empty."""
    files: list[FileRule] = Field([])
    """The same for some files only: [{pattern = "sales/acme_*", date_order = "month_first"}]."""
    max_file_mb: StrictInt = Field(20_000, ge=1)
    """Largest file, before and after gzip or zip is unpacked."""
    max_workbook_mb: StrictInt = Field(2_000, ge=1)
    """Largest workbook once unpacked."""
    max_columns: StrictInt = Field(1_000, ge=1)
    """Most columns in a file."""
    max_line_length: StrictInt = Field(1_000_000, ge=100, le=10_000_000)
    """Most characters in a line of a text file."""
