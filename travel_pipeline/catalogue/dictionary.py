"""The data dictionary: `python -m travel_pipeline.catalogue.dictionary > docs/dictionary.md`."""

import sys
from collections.abc import Iterator

from travel_pipeline.catalogue.quantities import UNITS
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.catalogue.schema import ResultTable
from travel_pipeline.catalogue.tiers import TIERS, rank

INTRODUCTION = """\
# Data dictionary

Every [result table](results.md), generated from `travel_pipeline/catalogue/results/` by
`python -m travel_pipeline.catalogue.dictionary`. Columns in bold are a table's key: no two rows
share them. A partner's own report holds its rows of the columns marked so, and nothing else.
"""


def data_dictionary() -> str:
    lines = [INTRODUCTION, "| Unit | Is |", "|---|---|"]
    lines += [f"| {unit} | {meaning} |" for unit, meaning in UNITS.items()]
    for tier, meaning in TIERS.items():
        lines += ["", f"## {tier.capitalize()} tables", "", f"{meaning}."]
        for name in sorted(RESULTS, key=rank):
            if RESULTS[name].tier == tier:
                lines += _described(RESULTS[name])
    return "\n".join(lines) + "\n"


def _described(table: ResultTable) -> Iterator[str]:
    yield from ("", f"### `{table.name}`", "", f"{table.meaning}.", "")
    yield from ("| Column | Type | Unit | Meaning |", "|---|---|---|---|")
    for name, column in table.columns.items():
        shown = f"**{name}**" if name in table.key else name
        unit = "" if column.unit in ("text", "date", "flag") else column.unit
        seen = " (in the partner's report)" * (name in table.for_partner)
        seen += " (in the partner's statement)" * (name in table.for_statement)
        yield f"| {shown} | {column.type} | {unit} | {column.meaning}{seen} |"


if __name__ == "__main__":
    sys.stdout.buffer.write(data_dictionary().encode())
