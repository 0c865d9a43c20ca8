"""Key tables and charts as Markdown, for the assets in the Dagster UI."""

from collections.abc import Mapping

import pandas as pd


def previews(tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    return {"tables": "\n".join(f"- `{name}`: {len(rows)} rows" for name, rows in tables.items())}
