"""Terminal output. Users' text is printed as it is, never as markup."""

import codecs
import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

log = logging.getLogger("travel_pipeline")
UNWRAPPED = 400
PLAIN_SIGNS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "…": "...",
    "→": "->",
    "≥": ">=",
    "≤": "<=",
    "\u202f": " ",
}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """For a console or pipe that lacks a character. A minus must stay a minus."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(PLAIN_SIGNS.get(sign, "?") for sign in lacking), error.end


codecs.register_error("plainly", _plainly)


def _console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure") and stream.errors != "plainly":
        stream.reconfigure(errors="plainly")
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = UNWRAPPED
    return console


def say(text: str) -> None:
    _console().print(text, soft_wrap=True)


def complain(text: str) -> None:
    _console(stderr=True).print(f"Error: {text}", style="red", soft_wrap=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    shown = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        text = position < text_columns
        shown.add_column(
            name, justify="left" if text else "right", overflow="fold", no_wrap=not text
        )
    for row in rows:
        shown.add_row(*map(Text, row))
    _console().print(shown)


@contextmanager
def progress(title: str) -> Iterator[None]:
    """Show what the pipeline logs: a spinner on a terminal, else a line per step."""
    console, started = _console(stderr=True), time.monotonic()
    with console.status(Text(title)) as spinner:

        class Show(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                line = f"[{time.monotonic() - started:4.0f} s] {title}: {record.getMessage()}"
                if console.is_terminal and record.levelno < logging.WARNING:
                    spinner.update(Text(line))
                else:
                    console.print(line, soft_wrap=True)

        handler = Show()
        log.setLevel(logging.INFO)
        log.propagate = False
        log.addHandler(handler)
        try:
            yield
        finally:
            log.removeHandler(handler)
