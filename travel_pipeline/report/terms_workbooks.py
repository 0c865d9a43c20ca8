"""The workbooks of `grid` and `what-if`, and the names of their figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from travel_pipeline.report.blocks import Column
from travel_pipeline.report.shared import listing
from travel_pipeline.report.sheet import ExcelFile
from travel_pipeline.vision import Vision

FIGURES = {
    column.name: column
    for column in (
        Column("policies", "Policies"),
        Column("premium", "Premium, tax included"),
        Column("net_premium", "Net premium"),
        Column("expected_cost", "Expected cost of claims", "money"),
        Column("partner_commission", "Partner's commission"),
        Column("brokerage", "Brokerage"),
        Column("expenses", "Expenses"),
        Column("profit_share", "Profit share, mean over outcomes"),
        Column("insurer_result", "Insurer's result"),
        Column("bad_year_result", "Insurer's result, worst year in 20"),
        Column("partner_result", "Partner's result"),
        Column("loss_ratio", "Loss ratio"),
        Column("combined_ratio", "Combined ratio"),
        Column("combined_ratio_at_expected_cost", "Combined ratio at the expected cost"),
        Column("chance_of_loss", "Chance of a loss"),
        Column("commission_at_expected_cost", "Partner's commission at the expected cost"),
        Column("profit_share_at_expected_cost", "Profit share at the expected cost"),
        Column("deficit_brought_forward", "Deficit brought forward"),
        Column("ceded_premium", "Premium ceded"),
        Column("ceded_commission", "Reinsurers' commission"),
        Column("ceded_cost", "Expected recoveries"),
        Column("retained_result", "Insurer's result, net of reinsurance"),
        Column("retained_combined_ratio", "Combined ratio, net of reinsurance"),
        Column("assumed_price_sensitivity", "Price sensitivity, your assumption", "number"),
    )
}
Sheet = tuple[pd.DataFrame, Sequence[Column]]


def write_terms_workbook(
    path: Path,
    vision: Vision,
    heading: str,
    figures: pd.DataFrame,
    notes: Sequence[str],
    sheets: Mapping[str, Sheet],
) -> None:
    """The figures, today against proposed, with the notes under them; then the other sheets."""
    with Workbook(path) as workbook:
        book, sheet = ExcelFile(workbook, heading, vision), workbook.add_worksheet("Summary")
        rows = figures.assign(label=[FIGURES[name].label for name in figures.index])
        columns = [Column(name, name.capitalize(), "money") for name in figures]
        book.write(sheet, rows, [Column("label", "Next 12 months' sales", "text"), *columns])
        for row, (name, values) in enumerate(figures.iterrows(), 1):
            for place, value in enumerate(values, 1):
                if pd.notna(value):
                    sheet.write_number(row, place, value, book.formats[FIGURES[name].format])
        sheet.set_column(0, 0, 40)
        sheet.set_column(1, 3, 16)
        wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
        for row, note in enumerate([heading, *notes], len(figures) + 2):
            sheet.merge_range(row, 0, row, 3, "", wrapped)
            sheet.write_string(row, 0, note, wrapped)
            sheet.set_row(row, 15 * (len(note) // 85 + 1))
        for name, (data, shown) in sheets.items():
            book.add_table(name, listing(data, tuple(shown), "None."))
