"""The public functions. They import on first use, so that importing the package is quick."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    import pandas as pd

    from travel_pipeline.workflow.publishing.notebook import VisionResults


def run(portfolio: str | PathLike[str], vision: str | None = None) -> Path:
    """Run one vision (`YYYY-MM`) as `travel-pipeline run` does, and return its results folder.

    Raises `InputError` for bad input, of which `NotEnoughHistory` is one kind, and `RunFailed` for
    anything else that stops the run.
    """
    from travel_pipeline.defs.launch import run_vision
    from travel_pipeline.workflow.inputs import Inputs
    from travel_pipeline.workflow.second_process import second_process
    from travel_pipeline.workflow.timeline import Timeline

    found = Portfolio(Path(portfolio).resolve())
    with second_process() as work_on:
        timeline = Timeline(Inputs.read(found))
        month = Vision.parse(vision) if vision else timeline.default_vision()
        work_on(timeline.inputs, month)
        run_vision(found, month)
    return found.results_of(month)


def quote(
    portfolio: str | PathLike[str], policies: pd.DataFrame, vision: str | None = None
) -> pd.DataFrame:
    """Price rows in the sales layout with a stored vision's models; by default the latest.

    Returns the rows, in order, with `frequency`, `severity`, `pure_premium`,
    `commercial_premium` and `model` added.
    """
    from travel_pipeline import pricing
    from travel_pipeline.settings import load_settings
    from travel_pipeline.workflow.publishing.stored import stored_results

    month = Vision.parse(vision) if vision else None
    found = Portfolio(Path(portfolio).resolve())
    with stored_results(found, month) as results:
        return pricing.quote(results, policies, load_settings(found.settings_file))


def load_results(portfolio: str | PathLike[str], vision: str | None = None) -> VisionResults:
    """A stored vision's tables, by default the latest's: a mapping of name to DataFrame.

    Its `describe()` lists the tables, and `describe("loss_ratio")` the columns of one.
    """
    from travel_pipeline.workflow.publishing.notebook import VisionResults
    from travel_pipeline.workflow.publishing.stored import stored_results

    month = Vision.parse(vision) if vision else None
    with stored_results(Portfolio(Path(portfolio).resolve()), month) as folder:
        return VisionResults(folder)


def what_if(
    portfolio: str | PathLike[str],
    scenario: str | PathLike[str] | Mapping[str, Any],
    vision: str | None = None,
) -> pd.DataFrame:
    """Compare proposed terms with today's, from a stored vision; by default the latest.

    `scenario` is a TOML file, or a dict of its keys, which `travel-pipeline what-if --help` lists.
    Returns one row per figure, with the columns `today`, `proposed` and `change`. Its
    `attrs["notes"]` say what was assumed.
    """
    from travel_pipeline.planning.terms.stored import StoredTerms
    from travel_pipeline.planning.terms.what_if import propose
    from travel_pipeline.settings import load_settings
    from travel_pipeline.workflow.publishing.stored import stored_results

    found = Portfolio(Path(portfolio).resolve())
    given = dict(scenario) if isinstance(scenario, Mapping) else Path(scenario)
    with stored_results(found, Vision.parse(vision) if vision else None) as folder:
        return propose(StoredTerms(folder), given, load_settings(found.settings_file))[0]
