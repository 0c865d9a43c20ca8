"""Write docs/queries.md: `python -m tests.query_map`."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PAGE = CHECKOUT / "docs" / "queries.md"
TITLE = """# Queries

Each file of `sql/` makes the table or view of its name, and comes here after those that it reads. \
Names in italics come from elsewhere: the inbox (`raw_`, `rejects_`), another area, or Python. \
`sql/macros.sql` holds the macros. `python -m tests.query_map` writes this page.
"""
# Python makes these from the queries given.
MADE_FROM = {"rated_sales": "banded_sales", "signs": "claim_signs"}
VARIABLES = r"getvariable\('(extracted_partners|usual_windows)'\)"


def reads(path):
    text = re.sub(VARIABLES, r"FROM \1 ", path.read_text(encoding="utf-8"))
    text = re.sub(r"--.*|'[^'\n]*'|DISTINCT FROM", "", text)
    own = re.findall(r"(\w+)(?: \([\w, \"]+\))? AS (?:NOT MATERIALIZED |MATERIALIZED )?\(", text)
    return set(re.findall(r"\b(?:FROM|JOIN|UNPIVOT)\s+([a-z_]+)\b(?!\()", text)) - {*own, path.stem}


def query_map():
    lines = [TITLE]
    for area in sorted(path for path in (CHECKOUT / "sql").iterdir() if path.is_dir()):
        queries = {path.stem: reads(path) for path in area.rglob("*.sql")}
        order = TopologicalSorter(
            {name: {MADE_FROM.get(n, n) for n in read} for name, read in queries.items()}
        )
        order.prepare()
        lines += [f"## {area.name}", "", "| Makes | Reads |", "|---|---|"]
        while ready := sorted(order.get_ready()):
            order.done(*ready)
            for name in filter(queries.__contains__, ready):
                read = (n if n in queries else f"*{n}*" for n in sorted(queries[name]))
                lines.append(f"| `{name}` | {', '.join(read)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(query_map(), encoding="utf-8")
