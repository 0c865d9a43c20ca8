"""What a vision knows, in the form that every method reads."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import Line, PolicyBase, in_groups
from travel_pipeline.projection.policies import Policies, draw_policies
from travel_pipeline.projection.stable_months import last_stable_lags, require_history
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

# No claim at all, where this many were to be expected, means that the extracts start later.
MISSING_CLAIMS = 20
# A line's tail is the time within which this share of its claims is settled.
TAIL_QUANTILE = 0.99
# They must also be less likely than this to be missing by chance.
BY_CHANCE = 1e-6
# From so many claims on single policies, the rates are fitted without the summary rows.
SINGLE_CLAIMS = 200


@dataclass(frozen=True)
class Experience:
    vision: Vision
    line: Line
    settings: Settings
    partners: pd.DataFrame
    """By name: segment, for_fitting, and whether its rows are `summed` or `uncounted` totals."""
    cells: pd.DataFrame
    """One row per partner and departure month. Methods return one figure per row."""
    cancellations: pd.DataFrame
    """Matched or not, each with its `cell`."""
    sales: pd.DataFrame
    """Policies by `cell` and month of sale."""
    monthly_costs: pd.DataFrame
    """What each month added to the cost, by `cell` and month of sale."""
    past_valuations: pd.DataFrame
    drawn: Policies
    """Weighted to stand for the policies of the development window and of later months."""
    open_policies: Policies
    """Every policy of the months that are not stable; for the other covers, a sample."""
    daily_events: pd.DataFrame
    file_dates: pd.DataFrame
    outsized_claims: pd.DataFrame
    rating_factors: list[str]
    window: list[int]
    """The lags of the training window."""
    history_months: int
    """The stable months that the line is fitted on."""
    large_loss: float = np.inf
    """Claims are cut here for the fit, and the rest is pooled and loaded back."""
    pool_timing: np.ndarray | None = None
    """By span: when the claims of larger lines are declared, for a thin one to lean on."""

    @property
    def stable_lag(self) -> int:
        return self.settings.base.stable_lag

    @cached_property
    def sample(self) -> Policies:
        """The policies drawn, outside abnormal periods."""
        return (
            self.drawn.take(~self.drawn["abnormal"]) if self.drawn["abnormal"].any() else self.drawn
        )

    @cached_property
    def is_open(self) -> np.ndarray:
        return (self.cells["lag"] < self.stable_lag).to_numpy()

    @cached_property
    def in_window(self) -> np.ndarray:
        return self.cells["lag"].isin(self.window).to_numpy()

    @cached_property
    def training(self) -> Policies:
        """The sample's policies of the training window that may be fitted on."""
        return fit_for(self.sample.take(self.in_window[self.sample["cell"]]))

    def without_events(self) -> "Experience":
        """Its ordinary claims alone. The totals of `cells` stay those of all claims."""
        claims, costs = (
            rows[~rows["exceptional"]].reset_index(drop=True)
            for rows in (self.cancellations, self.monthly_costs)
        )
        return replace(self, cancellations=claims, monthly_costs=costs)

    def with_partner(self, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Add the partner and segment of each row's `cell`, and any other column of the cells."""
        names = ["partner", "segment", *columns]
        return rows.drop(columns=names, errors="ignore").join(
            self.cells[names], on="cell", validate="m:1"
        )

    def by_cell(self, cell: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(cell, amounts, len(self.cells)).astype(float)

    def by_partner(self, column: str, rows: np.ndarray) -> np.ndarray:
        """Each partner's total of a column of the cells, over some of them."""
        cells = self.cells[rows]
        return np.bincount(cells["partner_code"], cells[column], len(self.partners)).astype(float)


def fit_for(policies: Policies) -> Policies:
    """The policies in scope for fitting; all of them where no claim is in scope."""
    in_scope = policies["for_fitting"]
    return policies.take(in_scope) if (in_scope & policies["claimed"]).any() else policies


def experience_of(base: PolicyBase, settings: Settings, *, last_use: bool = False) -> Experience:
    """Read once for the stages that one process runs in turn."""
    written = (base.folder / "claims.parquet").stat().st_mtime_ns
    experience = _latest(base, written, settings.model_dump_json())
    if not experience:
        experience.append(read_experience(base, settings))
    return experience.pop() if last_use else experience[0]


@lru_cache(maxsize=1)
def _latest(*key: object) -> list[Experience]:
    return []


def read_experience(base: PolicyBase, settings: Settings) -> Experience:
    stable_lag, own = settings.base.stable_lag, settings.projection
    # Where trips differ little in their cost of claims, a sample stands for the open ones.
    most_open = 0 if base.line.from_sale else own.sample_size
    with base.connect() as con:
        with in_groups(con):
            totals = _read_totals(con, base, settings)
        cells = totals["cells"]
        months = _history_months(totals["cancellations"], own.development_months)
        oldest = max(totals["window"] + last_stable_lags(cells, stable_lag, months))
        samples = [
            (cells[(cells["lag"] <= oldest) & ~cells["before_claims"]], own.sample_size),
            (cells[cells["lag"] < stable_lag], most_open),
        ]
        drawn, at_risk = draw_policies(con, base, list(totals["partners"].index), samples)
    # Averages and labels would bend the rates of the partners that send each policy.
    single = ~totals["partners"]["summed"].to_numpy(bool)[drawn.factors["partner"].codes]
    if (single & drawn["for_fitting"] & drawn["claimed"]).sum() >= SINGLE_CLAIMS:
        drawn.rows["for_fitting"] &= single
    return Experience(
        base.vision,
        base.line,
        settings,
        history_months=months,
        drawn=drawn,
        open_policies=at_risk,
        rating_factors=[f for f in base.factors if base.line.from_sale or f != "trip_cost_band"],
        **totals,
    )


def _read_totals(con: DuckDBPyConnection, base: PolicyBase, settings: Settings) -> dict[str, Any]:
    """The fields of `Experience` that need no claim-free policy by itself."""
    stable_lag, own = settings.base.stable_lag, settings.projection
    database.set_variables(
        con,
        vision_end=base.vision.end,
        stable_lag=stable_lag,
        year_start_month=settings.account.year_start_month,
    )
    for table in ("cancellations", "cost_movements", "cohorts", "cost_limits"):
        database.create_table(con, f"projection/{table}", vision_end=base.vision.end)
    cells = database.frame(con, "projection/cells")
    if not cells.loc[cells["lag"] >= stable_lag, "normal_policies"].any():
        require_history(base, settings)
    partners = database.frame(con, "projection/partner_scopes").set_index("partner")
    window = last_stable_lags(cells, stable_lag, own.window_months)
    cells = _with_claims_only_months(cells, window, stable_lag)
    cells["partner_code"] = partners.index.get_indexer(cells["partner"])
    cells["segment"] = cells["partner"].map(partners["segment"])

    def with_cells(query: str) -> pd.DataFrame:
        rows = database.frame(
            con, f"projection/{query}", vision_end=base.vision.end, from_sale=base.line.from_sale
        )
        known, asked = (pd.MultiIndex.from_frame(t[["partner", "lag"]]) for t in (cells, rows))
        return rows.assign(cell=known.get_indexer(asked))

    cells["before_claims"] = _before_first_claims(cells, stable_lag)
    return {
        "partners": partners,
        "cells": cells,
        "window": window,
        "cancellations": with_cells("known_cancellations"),
        "sales": with_cells("sales_by_month"),
        "monthly_costs": with_cells("monthly_costs"),
        "past_valuations": database.frame(con, "projection/past_valuations", oldest=max(window)),
        **{
            name: database.frame(con, f"projection/{name}")
            for name in ("daily_events", "file_dates", "outsized_claims")
        },
    }


def _history_months(claims: pd.DataFrame, at_least: int) -> int:
    """A year more than the line's claims take to be declared and settled, all but the slowest."""
    took = (
        claims["lag"]
        - claims["age"]
        + claims["settled_age"].where(claims["reserve"] <= 0, claims["age"])
    )
    slow = int(took.quantile(TAIL_QUANTILE)) if len(took) else 0
    return max(at_least, slow + 12) if slow > 12 else at_least


def _before_first_claims(cells: pd.DataFrame, stable_lag: int) -> pd.Series:
    """The first months of a partner whose sales go back further than its claims."""
    by_partner = cells["partner"]
    silent = cells["claims"].groupby(by_partner).cumsum() == 0

    def total(column: str, rows: pd.Series) -> pd.Series:
        return cells[column].where(rows, 0).groupby(by_partner).transform("sum")

    since = ~silent & (cells["lag"] >= stable_lag)
    frequency = total("claims", since) / total("policies", since).clip(lower=1)
    missing = frequency * total("policies", silent) > MISSING_CLAIMS
    # One early claim of a small partner gives a high frequency, and proves nothing.
    later = total("policies", since) / total("policies", silent | since).clip(lower=1)
    return silent & missing & (later ** total("claims", since) < BY_CHANCE)


def _with_claims_only_months(
    cells: pd.DataFrame, window: list[int], stable_lag: int
) -> pd.DataFrame:
    """A partner with recent claims and no recent sales will have claims in every open month."""
    recent = cells[cells["lag"] <= max(window)].groupby("partner")[["policies", "claims"]].sum()
    names = recent.index[(recent["policies"] == 0) & (recent["claims"] > 0)].to_frame(index=False)
    months = cells.loc[(cells["lag"] < stable_lag) & (cells["policies"] > 0)]
    grid = names.merge(months[["departure_month", "lag"]].drop_duplicates(), how="cross")
    cells = cells.merge(grid, on=list(grid), how="outer", validate="1:1").fillna(0.0)
    return cells.sort_values(["partner", "departure_month"], ignore_index=True)
