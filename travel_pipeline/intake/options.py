"""The settings that apply to one file, and the notes taken while it is read."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from travel_pipeline.intake.remedies import file_pattern, remedy
from travel_pipeline.settings import Settings
from travel_pipeline.settings.intake import FileRule

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Options:
    """Everything but the file's bytes and its table that decides how it is read."""

    name: str
    columns: dict[str, str]
    rows: str
    date_order: str
    time_zone: str
    decimal: str
    separator: str
    encoding: str
    sheet: str | list[str]
    empty_values: list[str]
    na_is_namibia: bool
    currency: str | None
    amounts_in: str | None
    negative: list[str] | None
    net_of_recoveries: bool | None
    year_start_month: int | None
    open_claims_only: bool | None
    replaces: str | None
    reuses_numbers: bool | None
    checked: bool | None
    fill_down: list[str] | None
    struck_rows: str | None
    rates: str | None
    reporting_currency: str
    claim_currency: str
    partner_aliases: dict[str, str]
    max_file_mb: int
    max_workbook_mb: int
    max_columns: int
    max_line_length: int

    @cached_property
    def empty(self) -> frozenset[str]:
        return frozenset({"", *(value.strip().lower() for value in self.empty_values)})

    def is_filler(self, text: str) -> bool:
        """Whether a tidy cell is empty, or part of a ruled line."""
        return not text.strip("-=_+`") or text.lower() in self.empty

    def remedy(self, *choices: str, sure: bool = False) -> str:
        """The lines of travel.toml that settle a doubt about this file."""
        return remedy([file_pattern(self.name)], *choices, sure=sure)


@dataclass
class Notes:
    understood: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    """Its titles, its footers and the mapped headers of its amounts, by where they stand."""
    labels: dict[str, str] = field(default_factory=dict)
    """By column, the values that its titles give."""
    sections: dict[str, dict[int, str]] = field(default_factory=dict)
    """By column, the values that headings between the rows give, from their row on."""
    struck: list[int] = field(default_factory=list)
    """The rows to leave out because they are struck through."""


def proven(files: list[dict[str, str]]) -> dict[str, str]:
    """The date order and decimal mark on which these files agree, from how each was understood."""
    settings = {
        "date_order": {how["dates"].replace(" ", "_") for how in files if "dates" in how},
        "decimal": {".,"[how["decimal mark"] == "comma"] for how in files if "decimal mark" in how},
    }
    return {name: values.pop() for name, values in settings.items() if len(values) == 1}


def matches(pattern: str, name: str) -> bool:
    pattern = pattern.lower().replace("\\", "/").removeprefix("inbox/")
    archive, inside, _ = name.lower().partition(".zip/")
    paths = [name.lower(), f"{archive}.zip"] if inside else [name.lower()]
    names = (*paths, *(path.rsplit("/", 1)[-1] for path in paths))
    return any(text == pattern or fnmatchcase(text, pattern) for text in names)


def options_for(name: str, settings: Settings) -> Options:
    values: dict[str, Any] = {name: None for name in FileRule.model_fields if name != "pattern"}
    values |= settings.intake.model_dump(exclude={"files", "max_rejected_share"})
    for rule in settings.intake.files:
        if matches(rule.pattern, name):
            values |= rule.model_dump(exclude={"pattern", "columns"}, exclude_none=True)
            values["columns"] |= rule.columns
    return Options(
        name=name,
        reporting_currency=settings.base.currency,
        claim_currency=settings.base.claim_currency,
        partner_aliases={old.lower(): new for old, new in settings.base.partner_aliases.items()},
        **values,
    )
