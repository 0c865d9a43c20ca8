"""`grid` and `what-if`: what they print, and the files that they write."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from travel_pipeline.cli import console
from travel_pipeline.cli.out_files import require_output, writing
from travel_pipeline.planning.terms.fitting import Form
from travel_pipeline.planning.terms.given_prices import HEADERS, SHEET
from travel_pipeline.planning.terms.grid import FAR, Grid, make_grid
from travel_pipeline.planning.terms.stored import StoredTerms
from travel_pipeline.planning.terms.what_if import propose
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report.blocks import Column, Format
from travel_pipeline.report.terms_workbooks import FIGURES, Sheet, write_terms_workbook
from travel_pipeline.report.wording import labelled, written
from travel_pipeline.settings import load_settings
from travel_pipeline.store.spreadsheet import write_csv
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing.stored import require_output_path, stored_results

MOST_LINES = 24
_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("trip_cost_from", "trip_cost_to", "price", "premium"), "cents"),
    "rate": "rate",
}
PRICES = [Column(name, label, _FORMATS.get(name, "text")) for name, label in HEADERS.items()]
RESULTS = [
    *(FIGURES[name] for name in ("policies", "net_premium", "expected_cost", "loss_ratio")),
    Column("against_today", "Premium against today", "percent_change"),
    Column("against_tariff", "Against the full tariff", "percent_change"),
    Column("mispricing", "Mispricing", "percent"),
]
FORMS = [
    Column("form", "Prices", "text"),
    RESULTS[-1],
    Column("share_over", f"Policies paying {FAR:.0%} too much", "percent"),
    Column("share_under", f"Policies paying {FAR:.0%} too little", "percent"),
]


def grid(
    portfolio: Portfolio,
    vision: Vision | None,
    partner: str,
    form: Form,
    target: float | None,
    out: Path,
) -> None:
    require_output(portfolio, out, (".xlsx", ".csv"))
    with stored_results(portfolio, vision) as folder:
        stored = StoredTerms(folder)
    found = make_grid(stored, partner, form, target)
    heading = _heading(found.partner, stored)
    notes, rows = found.notes, out
    if out.suffix.lower() == ".xlsx":
        rows = out.with_name(f"{out.stem}_price_bands.csv")
        with writing(out) as partial:
            write_terms_workbook(
                partial, stored.vision, heading, found.figures, notes, _grid_sheets(found)
            )
    with writing(rows) as partial:
        write_csv(found.price_bands, partial)
    _show(heading, found.figures, found.prices, notes)
    if rows != out:
        console.say(f"Workbook, for you alone: {out}")
    console.say(f"Rows in the price_bands layout: {rows}")


def what_if(portfolio: Portfolio, vision: Vision | None, scenario: Path, out: Path | None) -> None:
    if out:
        require_output(portfolio, out, (".xlsx", ".csv", ".parquet"))
    with stored_results(portfolio, vision) as folder:
        stored = StoredTerms(folder)
        figures, proposal = propose(stored, scenario, load_settings(portfolio.settings_file))
    heading = _heading(figures.attrs["partner"], stored)
    if out:
        for source in proposal.files:
            require_output_path(portfolio, out, source)
        terms = pd.json_normalize(proposal.scenario.model_dump(exclude_defaults=True)).iloc[0]
        columns = [Column("index", "Key", "text"), Column("given", "Value", "text")]
        sheets: dict[str, Sheet] = {
            "Scenario": (terms.map(str).rename("given").reset_index(), columns)
        }
        if proposal.prices is not None:
            sheets[SHEET] = proposal.prices, PRICES
        with writing(out) as partial:
            if out.suffix.lower() == ".xlsx":
                write_terms_workbook(
                    partial, stored.vision, heading, figures, proposal.notes, sheets
                )
            elif out.suffix.lower() == ".csv":
                write_csv(figures.reset_index(), partial)
            else:
                figures.reset_index().to_parquet(partial, index=False)
    _show(heading, figures, proposal.prices if proposal.fitted else None, proposal.notes)
    if out:
        console.say(f"Comparison: {out}")


def _grid_sheets(found: Grid) -> dict[str, Sheet]:
    groups = [Column("factor", "By"), Column("factor_level", "Level"), *RESULTS]
    bands = [Column(name, name, _FORMATS.get(name, "text")) for name in found.price_bands]
    return {
        SHEET: (found.prices, PRICES),
        "By band": (found.bands, [*PRICES, *RESULTS]),
        "By group": (labelled(found.groups, "factor"), groups),
        "Simplicity": (found.forms, FORMS),
        "price_bands": (found.price_bands, bands),
    }


def _heading(partner: str, stored: StoredTerms) -> str:
    return f"{partner}: the 12 months' sales after vision {stored.vision}, in {stored.currency}"


def _show(
    heading: str, figures: pd.DataFrame, prices: pd.DataFrame | None, notes: Sequence[str]
) -> None:
    console.say(heading)
    if prices is not None:
        shown = [column for column in PRICES if prices[column.name].notna().any()]
        shown = shown[1:] if (prices["business"] == "trip").all() else shown
        lines = prices.head(MOST_LINES).to_dict("records")
        cells = [[_cell(line[column.name], column.format) for column in shown] for line in lines]
        texts = sum(column.format == "text" for column in shown)
        console.table([column.label for column in shown], cells, texts)
        if len(prices) > MOST_LINES:
            console.say(f"A workbook, with --out FILE.xlsx, has all {len(prices)} lines.")
    figures = figures.dropna(axis=1, how="all")
    rows = [
        [FIGURES[name].label, *(_figure(name, column, value) for column, value in values.items())]
        for name, values in figures.iterrows()
    ]
    console.table(["", *map(str.capitalize, figures)], rows)
    for note in notes:
        console.say(note)


def _figure(name: str, column: str, value: float) -> str:
    kind = FIGURES[name].format
    if column == "change":
        kind = "points" if kind == "percent" else "money_change"
    return _cell(value, kind)


def _cell(value: object, kind: Format) -> str:
    return "" if pd.isna(value) else str(value) if kind == "text" else written(value, kind)
