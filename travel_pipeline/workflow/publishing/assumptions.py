"""The settings and the methods' thresholds that a close rests on, as rows of `assumptions`."""

import ast
import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile, zip_longest
from pathlib import Path

from travel_pipeline.settings import Settings
from travel_pipeline.store.code import uses
from travel_pipeline.store.resources import PACKAGE
from travel_pipeline.workflow.monthly_close import Stage

Row = tuple[str, str, str, str]

METHODS = ("base", "projection", "pricing", "account", "planning", "medical")
# These name paths, or can only stop a run.
NO_FIGURE = ("intake.files", "intake.max_")
# These set how fast or how exactly a result is reached, and not what it is.
TECHNICAL = re.compile("BATCH|SLOTS|FORMAT|TOO_LARGE|TOLERANCE|PRECISION|SWEEPS|ROUNDS")
# Numbers and sums of them, alone or in a tuple, list or dict.
NUMBERS = re.compile(r"('\w+':|[-+*/(){}\[\], .e\d])+")


def chosen_settings(settings: Settings, stages: list[Stage]) -> Iterator[Row]:
    """Only the sections that a stage reads, since another may hold a secret."""
    read = {"intake"}.union(*(stage.sections for stage in stages))
    for title, section in (pair for pair in settings if pair[0] in read):
        for key, value in section.model_dump(mode="json").items():
            if not (name := f"{title}.{key}").startswith(NO_FIGURE):
                text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
                source = "setting" if key in section.model_fields_set else "default"
                meaning = type(section).model_fields[key].description or ""
                yield name, text, source, " ".join(meaning.split())


def fixed_thresholds(stages: list[Stage]) -> list[Row]:
    """From the very files that the stages' code versions cover, so none can be out of date."""
    files = {path for stage in stages for path in uses(stage.compute).files}
    ours = [p for p in files if p.suffix == ".py" and p.relative_to(PACKAGE).parts[0] in METHODS]
    return sorted(row for path in ours for row in _constants(path))


@cache
def _constants(path: Path) -> list[Row]:
    module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    found = commented_numbers(path.read_text(encoding="utf-8"))
    return [(f"{module}.{name}", value, "fixed", meaning) for name, value, meaning in found]


def commented_numbers(source: str) -> Iterator[tuple[str, str, str]]:
    """Name, value and meaning of each constant with a comment above it or a docstring below."""
    lines, body = source.split("\n"), ast.parse(source).body
    for node, after in zip_longest(body, body[1:]):
        if not isinstance(node, ast.Assign):
            continue
        above = takewhile(lambda line: line.startswith("#"), reversed(lines[: node.lineno - 1]))
        words = [line[1:] for line in above][::-1]
        if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            words = [str(after.value.value)]
        pairs = [(node.targets[0], node.value)]
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
            pairs = list(zip(node.targets[0].elts, node.value.elts, strict=True))
        for name, value in (map(ast.unparse, pair) for pair in pairs):
            numeric = NUMBERS.fullmatch(value) and re.search(r"\d", value)
            if words and numeric and name.isupper() and not TECHNICAL.search(name):
                yield name.strip("_").lower(), value, " ".join(" ".join(words).split())
