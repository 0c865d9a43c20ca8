"""The lines of travel.toml that settle a doubt: as messages give them and `check` adds them."""

import codecs
import glob
import json
import re
import tomllib
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.settings import Settings
from travel_pipeline.settings.loading import read_toml, validated
from travel_pipeline.store.atomic import atomic_file

ASK = "Settle it in travel.toml:"
SURE = "Settle it in travel.toml, as `travel-pipeline check --write` will:"
_RULE = r"\n    \[\[intake\.files\]\]\n    pattern = .*\n    .*"
_SHEET = re.compile(r"(\.(?:xls[xmb]?|ods))[#/].*", re.IGNORECASE)


def remedy(patterns: Iterable[str], setting: str, *others: str, sure: bool = False) -> str:
    line = setting + "".join(f"  # or {other}" for other in others)
    quoted = (json.dumps(pattern, ensure_ascii=False) for pattern in patterns)
    rules = (f"\n    [[intake.files]]\n    pattern = {pattern}\n    {line}" for pattern in quoted)
    return (SURE if sure else ASK) + "".join(rules)


def file_pattern(name: str) -> str:
    """The sheets of a workbook are read alike, and so are the randomly named parts from Spark."""
    whole = glob.escape(_SHEET.sub(r"\1", name))
    return re.sub(r"(?:/[^/]*=[^/]*)*/part-\d[^/]*$", "/*part-*", whole)


def series_pattern(name: str) -> str:
    """For the files whose names differ from this one in digits alone."""
    return re.sub(r"\d+", "[0-9]*", file_pattern(name))


def patterns_for(doubted: set[str], own: set[str], everyones: set[str]) -> tuple[str, ...]:
    """A file stands for those that differ in digits alone, if all of them are among `own`."""
    whole = set()
    for series in set(map(series_pattern, doubted)):
        matched = {name for name in everyones if fnmatchcase(_SHEET.sub(r"\1", name), series)}
        if len(matched) > 1 and matched <= own:
            whole.add(series)
    alone = {file_pattern(file) for file in doubted if series_pattern(file) not in whole}
    return tuple(sorted(whole | alone))


def sure_rules(messages: Iterable[str]) -> list[str]:
    """The rules of these messages that leave no choice, each as it stands in travel.toml."""
    blocks = (b for text in messages for b in re.findall(f"{re.escape(SURE)}((?:{_RULE})+)", text))
    rules = (rule for block in blocks for rule in re.findall(_RULE, block))
    return list(dict.fromkeys(rule.replace("\n    ", "\n").strip() for rule in rules))


def add_rules(path: Path, rules: list[str]) -> None:
    """Add them at the end, where they win, and keep every byte that is there."""
    before = path.read_bytes() if path.exists() else b""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    encoding = marks.get(before[:2], "utf-8")
    text = "\n# Added by `travel-pipeline check --write`.\n" + "\n\n".join(rules) + "\n"
    if "\r\n".encode(encoding) in before:
        text = text.replace("\n", "\r\n")
    try:
        tomllib.loads(before.decode(encoding).removeprefix("\ufeff") + text)
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"{path} has `intake.files` on one line, so nothing can be added after it. Write each "
            "rule under [[intake.files]], or add these yourself:\n" + "\n".join(rules)
        ) from None
    with atomic_file(path.resolve()) as partial:
        partial.write_bytes(before + text.encode(encoding))
        validated(Settings, read_toml(partial), str(path))
        if path.exists():
            partial.chmod(path.stat().st_mode)
