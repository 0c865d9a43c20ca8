"""A partner's statement of account, as a workbook whose formulas the partner can follow.

Each formula is stored with our own figure, for readers that do not calculate.
"""

from __future__ import annotations

import json
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from travel_pipeline.errors import InputError
from travel_pipeline.report.blocks import Format
from travel_pipeline.report.privacy import partners_own
from travel_pipeline.report.results import Results
from travel_pipeline.report.sheet import NUMBER_FORMATS, ExcelFile, write_text
from travel_pipeline.report.wording import long_month
from travel_pipeline.report.writing import find_partner
from travel_pipeline.vision import Vision


class Formula(NamedTuple):
    text: str
    value: float


TOP = 4
"""The row of the years' names."""
# Each line's label and, where it is not a fact, its formula on the other lines of its year.
LINES = {
    "months": ("Months", ""),
    "basis": ("Policies count by", ""),
    "net_premium": ("Net premium", "{Terms.D}"),
    "observed_incurred": ("Claims paid or reserved", ""),
    "to_come": ("Claims still expected", ""),
    "ultimate_incurred": ("Ultimate cost of claims", "{observed_incurred}+{to_come}"),
    "loss_ratio": ("Loss ratio", "IF({net_premium}>0,{ultimate_incurred}/{net_premium},0)"),
    "brokerage": ("Broker's commission", ""),
    "commission": ("Commission, with the broker's", "{Terms.I}+{brokerage}"),
    "expenses": ("Expenses", ""),
    "insurer_margin": ("Insurer's margin", "{Terms.K}"),
    "result": (
        "Result",
        "{net_premium}-{ultimate_incurred}-{commission}-{expenses}-{insurer_margin}",
    ),
    "deficit_brought_forward": ("Deficit brought forward", "{Deficits.C}"),
    "surplus": ("Left to share", "MAX(0,{result}-{deficit_brought_forward})"),
    "profit_share": ("Profit share", "{Terms.N}"),
    "deficit_carried_forward": ("Deficit carried forward", "{Deficits.G}"),
    "provisional_commission": ("Commission settled provisionally", ""),
    "adjustment": ("Adjustment of commission", "{commission}-{provisional_commission}"),
    "on_account": ("Paid on account of these (fill in)", ""),
    "balance_due": ("Now due to the partner", "{adjustment}+{profit_share}-{on_account}"),
}
ROWS = {name: row for row, name in enumerate(LINES, TOP + 1)}
STRESSED = ("ultimate_incurred", "result", "profit_share", "balance_due")
NOT_SUMMED = ("months", "basis", "deficit_brought_forward", "surplus", "deficit_carried_forward")
NOTES = (
    "Blue figures are facts of the account. The others are formulas, on the sheets that follow.",
    "Each year holds the policies sold so far, and moves until its last claim is settled.",
    "A negative balance is owed by the partner.",
)
TERMS: dict[str, Format] = {
    **dict.fromkeys(("Contract year", "Terms from", "Terms to"), "text"),
    "Net premium": "cents",
    "Provisional commission rate": "rate",
    "Scale": "text",
    "Loss ratio, within the scale": "rate",
    "Commission rate": "rate",
    "Partner's commission": "cents",
    "Margin rate": "rate",
    "Insurer's margin": "cents",
    "Profit share rate": "rate",
    "Cap, of net premium": "rate",
    "Profit share": "cents",
    "Years that a deficit is carried": "count",
}
SCALES: dict[str, Format] = {
    "Scale": "text",
    "Loss ratio": "rate",
    "Commission rate": "rate",
    "Slope to the next point": "number",
}
DEFICITS: dict[str, Format] = {
    **dict.fromkeys(("Contract year", "Deficit of"), "text"),
    **dict.fromkeys(("Brought forward", "New", "Made good", "Lapsed", "Carried forward"), "cents"),
}


def partners_statement(folder: Path, partner: str) -> Results:
    """Only what this partner may see."""
    results = Results.load(folder)
    name = find_partner(results, partner)
    if not results.has("partner_statement"):
        raise InputError(
            f"Vision {results.vision} was stored without statements. Run it again (after "
            "`reopen`, if it is closed), or run a later vision."
        )
    return next(partners_own(results, [name], statement=True))


def write_statement(own: Results, path: Path) -> None:
    with Workbook(path) as workbook:
        _Statement(own, workbook).write()


class _Statement:
    def __init__(self, own: Results, workbook: Workbook) -> None:
        self.own, self.workbook = own, workbook
        self.title = f"Statement of account: {own.partner}"
        self.book = ExcelFile(workbook, self.title, Vision.parse(own.vision))
        rows = own["partner_statement"].set_index("period")
        self.years = rows.assign(
            months=rows.from_month + " to " + rows.to_month,
            to_come=rows.ultimate_incurred - rows.observed_incurred,
            loss_ratio=rows.loss_ratio.fillna(0.0),
            surplus=(rows.result - rows.deficit_brought_forward).clip(lower=0),
            adjustment=rows.commission - rows.provisional_commission,
            on_account=0.0,
        )
        self.terms, self.deficits = (
            own[name].reset_index(drop=True) for name in ("contract_terms", "deficit_history")
        )

    def write(self) -> None:
        self._first_sheet()
        scales, places = self._scales()
        parts = [self._part(row, places) for row in self.terms.itertuples()]
        deficits = [self._deficit(row) for row in self.deficits.itertuples()]
        sheets = (
            ("Terms", TERMS, parts),
            ("Scales", SCALES, scales),
            ("Deficits", DEFICITS, deficits),
        )
        for name, columns, rows in (sheet for sheet in sheets if sheet[2]):
            sheet = self._sheet(name)
            sheet.set_column(0, len(columns) - 1, 14)
            sheet.set_column(0, 0, max(14, self.years.index.str.len().max() + 3))
            sheet.set_row(0, 48)
            for column, (label, kind) in enumerate(columns.items()):
                sheet.write_string(0, column, label, self.book.headers[kind])
                for row, cells in enumerate(rows, 1):
                    self._cell(sheet, row, column, cells[column], kind)

    def _first_sheet(self) -> None:
        sheet, years = self._sheet("Statement"), self.years
        write_text(sheet, 0, 0, self.title, self.workbook.add_format({"bold": True, "size": 14}))
        sheet.write_string(
            1, 0, f"At the end of {long_month(self.own.vision)}, in {self.own.currency}"
        )
        for column, name in enumerate(["Contract year", *years.index, "All years"]):
            sheet.write_string(
                TOP - 1, column, name, self.book.headers["cents" if column else "text"]
            )
        last = xl_col_to_name(len(years))
        for name, (label, formula) in LINES.items():
            row, bold = ROWS[name] - 1, name in STRESSED
            kind: Format = "rate" if name == "loss_ratio" else "cents"
            self._cell(sheet, row, 0, label, "text", bold)
            for column, (period, value) in enumerate(years[name].items(), 1):
                cell = Formula(self._filled(formula, str(period)), value) if formula else value
                self._cell(sheet, row, column, cell, kind, bold)
            if name == "loss_ratio":
                cells = {n: f"{xl_col_to_name(len(years) + 1)}{at}" for n, at in ROWS.items()}
                net, cost = years[["net_premium", "ultimate_incurred"]].sum()
                total = Formula(formula.format(**cells), cost / net if net > 0 else 0)
            elif name not in NOT_SUMMED:
                total = Formula(f"SUM(B{row + 1}:{last}{row + 1})", years[name].sum())
            else:
                continue
            self._cell(sheet, row, len(years) + 1, total, kind, bold)
        for row, note in enumerate(NOTES, TOP + len(LINES) + 1):
            sheet.write_string(row, 0, note)
        sheet.set_column(0, 0, 36)
        sheet.set_column(1, len(years) + 1, 20)
        sheet.freeze_panes(TOP, 1)

    def _at(self, period: str, line: str) -> str:
        return f"{xl_col_to_name(list(self.years.index).index(period) + 1)}{ROWS[line]}"

    def _filled(self, formula: str, period: str) -> str:
        """`{Terms.D}` is the sum of that column over the year's rows of that sheet."""
        sheets = {"Terms": self.terms, "Deficits": self.deficits}
        sums = {n: _Sums(n, rows.index[rows.period == period] + 2) for n, rows in sheets.items()}
        return formula.format(**sums, **{name: self._at(period, name) for name in LINES})

    def _scales(self) -> tuple[list[list[Any]], dict[str, tuple[str, int, int]]]:
        """Their rows; and each scale's name, first row and last row."""
        rows: list[list[Any]] = []
        places = {}
        for number, scale in enumerate(filter(None, self.terms.commission_scale.unique()), 1):
            points, name = json.loads(scale), f"Scale {number}"
            places[scale] = name, len(rows) + 2, len(rows) + 1 + len(points)
            for at, (point, after) in enumerate(pairwise(points), len(rows) + 2):
                slope = (after[1] - point[1]) / (after[0] - point[0])
                rows.append([name, *point, Formula(f"(C{at + 1}-C{at})/(B{at + 1}-B{at})", slope)])
            rows.append([name, *points[-1], 0.0])
        return rows, places

    def _part(self, part: Any, scales: dict[str, tuple[str, int, int]]) -> list[Any]:
        at, net = part.Index + 2, part.net_premium
        ratio, whole, surplus = (
            f"Statement!{self._at(part.period, line)}"
            for line in ("loss_ratio", "net_premium", "surplus")
        )
        name, within, rate = "None", None, f"E{at}"
        if part.commission_scale:
            (name, first, last), points = (
                scales[part.commission_scale],
                json.loads(part.commission_scale),
            )
            within = Formula(
                f"MEDIAN(Scales!B{first},{ratio},Scales!B{last})",
                sorted([points[0][0], self.years.loss_ratio[part.period], points[-1][0]])[1],
            )
            start, level, slope = (
                f"LOOKUP(G{at},Scales!B{first}:B{last},Scales!{column}{first}:{column}{last})"
                for column in "BCD"
            )
            rate = f"{level}+{slope}*(G{at}-{start})"
        due = f"L{at}*{surplus}/{whole}"
        share = f"IF({whole}>0,D{at}*IF(ISNUMBER(M{at}),MIN({due},M{at}),{due}),0)"
        return [
            *(
                part.period,
                part.valid_from,
                part.valid_to,
                net,
                part.provisional_rate,
                name,
                within,
            ),
            Formula(rate, part.commission_rate),
            Formula(f"H{at}*D{at}", part.commission_rate * net),
            part.insurer_margin,
            Formula(f"J{at}*D{at}", part.insurer_margin * net),
            *(part.profit_share_rate, part.profit_share_cap),
            Formula(share, part.profit_share),
            str(part.carry_forward_years),
        ]

    def _deficit(self, row: Any) -> list[Any]:
        """The year's profit makes good the oldest deficit first."""
        at, above = row.Index + 2, self.deficits.iloc[: row.Index]
        result = f"Statement!{self._at(row.period, 'result')}"
        older = "".join(f"-E{place + 2}" for place in above.index[above.period == row.period])
        left, cells = f"C{at}+D{at}-E{at}", [None, f"MAX(0,-{result})", None]
        if row.deficit_of != row.period:
            before = above.index[above.deficit_of == row.deficit_of][-1] + 2
            cells = [f"G{before}", None, f"MIN(C{at},MAX(0,{result}){older})"]
        cells += [left if row.lapses else None, f"{left}-F{at}"]
        values = row.brought_forward, row.new, row.made_good, row.lapsed, row.carried_forward
        formulas = (
            text and Formula(text, value) for text, value in zip(cells, values, strict=True)
        )
        return [row.period, row.deficit_of, *formulas]

    def _sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(2)
        return sheet

    def _cell(
        self, sheet: Any, row: int, column: int, cell: Any, kind: Format, bold: bool = False
    ) -> None:
        style = {"num_format": NUMBER_FORMATS[kind], "bold": bold, "top": int(bold)}
        style |= {"align": "left", "indent": 1} if kind == "text" else {"align": "right"}
        if isinstance(cell, Formula):
            sheet.write_formula(row, column, cell.text, self.workbook.add_format(style), cell.value)
        elif isinstance(cell, str):
            write_text(sheet, row, column, cell, self.workbook.add_format(style))
        elif pd.notna(cell):
            blue = self.workbook.add_format(style | {"font_color": "#0050B3"})
            sheet.write_number(row, column, cell, blue)


class _Sums:
    """Its attribute `D` is the formula that sums column D over some rows of a sheet."""

    def __init__(self, sheet: str, rows: pd.Index) -> None:
        self._sheet, self._rows = sheet, rows

    def __getattr__(self, column: str) -> str:
        if self._rows.empty:
            return "0"
        return f"SUM({self._sheet}!{column}{self._rows[0]}:{column}{self._rows[-1]})"
