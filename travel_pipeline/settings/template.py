"""The commented `travel.toml` that `init` writes, drawn from the settings themselves."""

import json
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

from pydantic import BaseModel

from travel_pipeline.settings.model import Settings
from travel_pipeline.settings.sources import Source


def settings_template() -> str:
    lines = ["# Every setting is shown with its default. Remove the `#` to change one."]
    for name, section in Settings():
        lines += _sources() if name == "sources" else _section(name, section)
    return "\n".join(lines) + "\n"


def _section(name: str, section: BaseModel) -> Iterator[str]:
    yield from ("", "", *_comment(type(section).__doc__), f"[{name}]")
    defaults = section.model_dump(mode="json")
    for key, field in type(section).model_fields.items():
        value = "..." if defaults[key] is None else _toml(defaults[key])
        yield from ("", *_comment(field.description), f"# {key} = {value}")


def _sources() -> Iterator[str]:
    yield from ("", "", *_comment(Source.__doc__), "# [[sources]]")
    for key, field in Source.model_fields.items():
        yield from ("", *_comment(field.description), f"# {key} = ...")


def _comment(text: str | None) -> list[str]:
    return [f"## {line}" for line in wrap(" ".join((text or "").split()), 96)]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key} = {_toml(item)}" for key, item in value.items() if item is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
