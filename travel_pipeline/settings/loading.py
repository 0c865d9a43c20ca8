"""Read and validate `travel.toml`."""

import codecs
import difflib
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from travel_pipeline.errors import InputError
from travel_pipeline.settings.model import Settings

Model = TypeVar("Model", bound=BaseModel)


def load_settings(path: Path) -> Settings:
    """The settings in this file, or the defaults where it does not exist."""
    return validated(Settings, read_toml(path), str(path)) if path.exists() else Settings()


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(path))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def validated(model: type[Model], given: Any, source: str) -> Model:
    """The model of these keys, or an error that names each bad one."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problems: dict[str, str] = {}
        for detail in error.errors():
            key = _key(given, detail)
            problems.setdefault(key, _explain(key, detail, model))
        raise InputError(f"{source}:\n  " + "\n  ".join(problems.values())) from None


def lone_setting(path: Path, key: str) -> Any:
    """An `[operations]` setting as it is written, whatever is wrong with the other lines."""
    with suppress(OSError):
        text = _text(path, errors="replace")
        for part in (text, *text.splitlines()):
            with suppress(tomllib.TOMLDecodeError, KeyError, TypeError):
                given = tomllib.loads(part)
                return given.get("operations", given)[key]
    return None


def _text(path: Path, errors: str = "strict") -> str:
    raw = path.read_bytes()
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if utf16 else "utf-8-sig", errors)


def _key(given: Any, detail: ErrorDetails) -> str:
    """The dotted key as the user wrote it, without pydantic's names for union members."""
    key = ""
    for part in detail["loc"]:
        if isinstance(given, dict) and (part in given or detail["type"] == "missing"):
            key, given = f"{key}.{part}", given.get(part)
        elif isinstance(given, list) and isinstance(part, int):
            key, given = f"{key}[{part + 1}]", given[part]
    return key.lstrip(".")


def _explain(key: str, detail: ErrorDetails, model: type[BaseModel]) -> str:
    if detail["type"] == "extra_forbidden":
        deepest_first = sorted(_known_keys(model), key=lambda name: -name.count("."))
        known = {name.rsplit(".", 1)[-1]: name for name in deepest_first}
        close = difflib.get_close_matches(key.rsplit(".", 1)[-1], known, n=1)
        remedy = f"Did you mean `{known[close[0]]}`?" if close else "Remove it."
        return f"unknown key `{key}`. {remedy}"
    reason = detail["msg"].removeprefix("Value error, ")
    may_be_secret = key.endswith(("url", "url_env")) or "://" in repr(detail["input"])
    if may_be_secret or isinstance(detail["input"], dict):
        return f"`{key}`: {reason}."
    return f"bad value {detail['input']!r} for `{key}`: {reason}."


def _known_keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys += _known_keys(kind, f"{prefix}{name}.")
    return keys
