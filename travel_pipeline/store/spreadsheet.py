"""CSV files whose text stays text in a spreadsheet."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet computes a cell that starts so, unless the whole cell is a plain number. One that
# splits on semicolons or tabs also starts a new cell after each of them.
_FORMULA = re.compile(r'(?:^|[;\t\r\n])\s*"*[=+\-@]')
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?%?|-+")
LARGE = 200_000


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV, with an apostrophe before any text that would run as a formula."""
    safe = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if kind.kind == "O" and _holds_a_formula(cells := table.iloc[:, position]):
            safe.isetitem(position, cells.map(_as_text, na_action="ignore"))
    header = [_as_text(name) for name in table.columns]
    if len(table) <= LARGE or not _write_with_arrow(safe, header, path):
        safe.to_csv(path, index=False, header=header, encoding="utf-8", lineterminator="\n")


def _write_with_arrow(table: pd.DataFrame, header: list[str], path: Path) -> bool:
    """Twenty times quicker than pandas, but it quotes all text and refuses mixed columns."""
    import pyarrow as pa
    import pyarrow.csv

    try:
        columns = [pa.array(cells, from_pandas=True) for _, cells in table.items()]
        pyarrow.csv.write_csv(pa.Table.from_arrays(columns, header), path)
    except pa.ArrowException:
        return False
    return True


def _holds_a_formula(cells: pd.Series) -> bool:
    return bool(
        cells.astype("string[pyarrow]").drop_duplicates().str.contains(_FORMULA.pattern).any()
    )


def _as_text(cell: object) -> str:
    text = str(cell)
    if _NUMBER.fullmatch(text):
        return text
    return _FORMULA.sub(lambda found: f"{found[0][:-1]}'{found[0][-1]}", text)
