"""The file that `--out` names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import atomic_file
from travel_pipeline.workflow.publishing.stored import require_output_path


def require_output(portfolio: Portfolio, out: Path, suffixes: Sequence[str]) -> None:
    require_output_path(portfolio, out)
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out {out} cannot be written. Name a {' or '.join(suffixes)} file.")


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    try:
        with atomic_file(path) as partial:
            partial.touch()  # the workbook's writer has an error of its own for this
            yield partial
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
