"""Write a simulated portfolio."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate.book import Book, Policies
from travel_pipeline.simulate.claims import draw_claims
from travel_pipeline.simulate.covers import with_multi_risk_premiums, write_other_covers
from travel_pipeline.simulate.days import month_name
from travel_pipeline.simulate.effects import EFFECTS, INTERACTIONS
from travel_pipeline.simulate.extracts.claims import write_claim_extracts
from travel_pipeline.simulate.extracts.files import FileFormat, Inbox
from travel_pipeline.simulate.extracts.reference import write_reference_tables
from travel_pipeline.simulate.extracts.sales import sales_rows
from travel_pipeline.simulate.handlers import Habit
from travel_pipeline.simulate.medical.costs import MedicalTruth
from travel_pipeline.simulate.medical.insureds_and_bills import write_medical
from travel_pipeline.simulate.partners import MAX_PARTNERS, invent_partners
from travel_pipeline.simulate.scenarios import Scenario, Timeline
from travel_pipeline.simulate.truth import Truth

_FEWEST_EVENTS, _PUBLISHED_EVENTS = 1_000, 25_000


def write_portfolio(
    folder: Path,
    policies: int = 300_000,
    seed: int = 0,
    *,
    scenario: Scenario = "steady",
    partners: int = 16,
    months: int = 36,
    flaws: bool = True,
    medical: bool = True,
    file_format: FileFormat = "csv",
    frequency: float = 0.0056,
    interactions: bool = True,
    even_sizes: bool = False,
    noise: bool = False,
    multi_risk: bool = False,
    inflation: float = 0.0,
    habit: Habit = "honest",
) -> Truth:
    """Write `folder/inbox/`, which must hold no file yet, with sales ending on 2025-12-31.

    `flaws` adds the gaps and errors of real extracts, and `medical` the medical tables.
    `frequency` is the mean per policy; raise it to get many claims from few policies.
    `interactions` gives three partners their own effect of one factor. `even_sizes` makes all
    partners the same size. `noise` adds the sales column `noise`, which has no effect.
    `multi_risk` adds claims on four other covers, and an annual product. `inflation` is the
    yearly rise in the cost of its medical claims. `habit` is how cancellation claims are reserved
    and settled.
    """
    _require(policies >= 1, "Ask for at least 1 policy.")
    _require(seed >= 0, "The seed must be 0 or more.")
    _require(1 <= partners <= MAX_PARTNERS, f"Ask for 1 to {MAX_PARTNERS} partners.")
    _require(1 <= months <= 240, "Ask for 1 to 240 months.")
    _require(0 < frequency < 1, "The frequency must lie between 0 and 1.")
    _require(scenario in get_args(Scenario), f"The scenario must be one of {get_args(Scenario)}.")
    _require(habit in get_args(Habit), f"The habit must be one of {get_args(Habit)}.")
    inbox = _empty_inbox(folder, file_format)
    rng, timeline = np.random.default_rng([seed, 0]), Timeline(scenario, months)
    book = Book(
        size=policies,
        seed=seed,
        flaws=flaws,
        habit=habit,
        timeline=timeline,
        month_effects=timeline.month_effects(rng),
        partners=invent_partners(rng, partners, policies, flaws=flaws, even_sizes=even_sizes),
        interactions={
            rank: {factor: EFFECTS[factor].scaled(by)}
            for rank, (factor, by) in INTERACTIONS.items()
            if interactions and rank < partners
        },
    ).calibrated(frequency)
    book = with_multi_risk_premiums(book) if multi_risk else book
    write_reference_tables(inbox, book)
    write_claim_extracts(inbox, book, _write_sales(inbox, book, noise=noise))
    events = min(max(policies // 20, _FEWEST_EVENTS), _PUBLISHED_EVENTS)
    others = write_other_covers(inbox, book, inflation) if multi_risk else None
    return Truth(book, write_medical(inbox, events, seed, flaws=flaws) if medical else None, others)


def write_medical_portfolio(
    folder: Path,
    events: int = _PUBLISHED_EVENTS,
    seed: int = 0,
    *,
    flaws: bool = True,
    file_format: FileFormat = "csv",
) -> MedicalTruth:
    """Write `folder/inbox/` with only insureds and bills, for about so many events."""
    _require(events >= 1, "Ask for at least 1 event.")
    _require(seed >= 0, "The seed must be 0 or more.")
    return write_medical(_empty_inbox(folder, file_format), events, seed, flaws=flaws)


def _require(condition: bool, remedy: str) -> None:
    if not condition:
        raise InputError(f"This portfolio cannot be simulated. {remedy}")


def _empty_inbox(folder: Path, file_format: FileFormat) -> Inbox:
    _require(file_format in get_args(FileFormat), 'The file format must be "csv" or "parquet".')
    inbox = Portfolio(Path(folder)).inbox
    occupied = any(path.is_file() for path in inbox.rglob("*"))
    _require(not occupied, f"{inbox} already holds files: choose a new folder.")
    return Inbox(inbox, file_format)


def _write_sales(inbox: Inbox, book: Book, *, noise: bool) -> pd.DataFrame:
    """Write one extract a month, and return the claims of all its policies."""
    claims: list[pd.DataFrame] = []
    corrections: list[pa.Table] = []

    def parts(chunks: Iterable[tuple[int, Policies, np.random.Generator]]) -> Iterator[pa.Table]:
        yield from corrections
        corrections.clear()
        for month, policies, rng in chunks:
            claims.append(draw_claims(rng, book, policies))
            rows, corrected = sales_rows(rng, book, month, policies, noise=noise)
            corrections.append(corrected)
            yield rows

    for month, chunks in groupby(book.chunks(), key=lambda chunk: chunk[0]):
        inbox.write_parts("sales", parts(chunks), month_name(month))
    return pd.concat(claims, ignore_index=True)
