"""What a stage of the monthly close declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.workflow.monthly_close import MonthlyClose


@dataclass(frozen=True)
class Step:
    """One stage to compute for a vision, and the folder for any large file that it writes."""

    close: MonthlyClose
    level: str
    folder: Path


@dataclass(frozen=True)
class Stage:
    """A function of a vision's data. Its name and docstring are those of its asset."""

    compute: Callable[[Step], Output]
    group: Literal["base", "pricing", "projection", "medical"]
    needs: tuple[Stage, ...] = ()
    tables: tuple[str, ...] = ()
    """The raw tables that it reads."""
    sections: tuple[str, ...] = ()
    """The sections of the settings that it reads, besides those of the stages it needs."""
    also_reads: Callable[[MonthlyClose], Any] | None = None
    """Describes any other input, so that a change in it is noticed."""
    by_level: bool = False
    checks: dict[str, str] = field(default_factory=dict)
    """Name and description of each check in its output. `reconciliation` is blocking."""

    @property
    def name(self) -> str:
        return self.compute.__name__
