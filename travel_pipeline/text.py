"""Text as people type it, and as messages show it."""

import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache

INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\u202a\u202c\x1a"
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))


def tidy(cell: str) -> str:
    """One spelling for accents, single spaces, and no `="..."` wrapper from Excel."""
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_WITHOUT_INVISIBLE).split())
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


@lru_cache(maxsize=4096)  # every file's header is held against the same few hundred names
def folded(text: str) -> str:
    """Without case, accents, spaces or punctuation. Signs of a unit, such as % and £, stay."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(
        c for c in letters if c.isalnum() or c in "%‰" or unicodedata.category(c) == "Sc"
    )


def unaccented(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", tidy(text).lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def likeness(one: str, other: str) -> float:
    """From 0 to 1, whatever their case, accents and punctuation."""
    return SequenceMatcher(None, folded(one), folded(other)).ratio()


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like this one; of equals, the first in the alphabet.

    >>> nearest("MEDICL", ["baggage", "Medical"]), nearest("medical", [])
    ('Medical', None)
    """
    return max(sorted(known), key=lambda other: likeness(name, other), default=None)


def shown(value: str) -> str:
    """A user's value, quoted, short and safe for a terminal."""
    text = value if len(value) <= 60 else value[:57] + "..."
    return '"' + "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text) + '"'


def listed(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
