"""CSV files whose text stays text in a spreadsheet."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet computes a cell that starts so, unless the whole cell is a plain number. One that
# splits on semicolons or tabs also starts a new cell after each of them.
_FORMULA = r"(^|[;\t\r\n])(\s*\"*[=+\-@])"
_NUMBER = r"[-+]?[\d.,]+([eE][-+]?\d+)?%?|-+"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV, with an apostrophe before any text that would run as a formula."""
    import pandas as pd

    safe = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            safe.isetitem(position, _as_text(table.iloc[:, position]))
    header = list(_as_text(pd.Series(table.columns)))
    safe.to_csv(path, index=False, header=header, encoding="utf-8", lineterminator="\n")


def _as_text(cells: pd.Series) -> pd.Series:
    text = cells.astype("string")
    guarded = text.str.replace(_FORMULA, r"\1'\2", regex=True)
    return guarded.mask(text.str.fullmatch(_NUMBER, na=False), text)
