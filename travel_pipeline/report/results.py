"""A vision's result tables, as today's release would have stored them."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.calendar import Calendar
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.errors import InputError
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.output import read_tables
from travel_pipeline.vision import Vision

SCOPE = ["level", "scope"]
# What the account adds to the observed cost. `undeclared_cost` holds the two that follow it.
PARTS = ["reserve_revision", "undeclared_cost", "level_effect", "late_extract_cost", "tail_cost"]
# Each table by cover, and the table of single-trip cancellation that came before it.
FORERUNNERS = {
    "account": "loss_ratio",
    "account_totals": "loss_ratio_totals",
    "account_movement": "movement",
    "triangle_by_cover": "triangle_departure",
}


@dataclass(frozen=True)
class Results:
    tables: Mapping[str, pd.DataFrame]
    manifest: Mapping[str, Any] = field(default_factory=dict)
    partner: str | None = None
    """Set once the results are cut down to this partner."""

    @classmethod
    def load(cls, folder: Path, only: Container[str] | None = None) -> Results:
        if not (folder / "manifest.json").is_file():
            raise InputError(f"{folder} holds no results. Run `travel-pipeline run` first.")
        return _upgraded(cls(read_tables(folder, only), read_json(folder / "manifest.json")))

    def __getitem__(self, name: str) -> pd.DataFrame:
        """A table, empty where absent. Exact decimals become floats, which charts can draw."""
        table = self.tables[name] if self.has(name) else RESULTS[name].select()
        decimals = [
            column
            for column, kind in table.dtypes.items()
            if kind == "object" and pd.api.types.infer_dtype(table[column]) == "decimal"
        ]
        return table.astype(dict.fromkeys(decimals, float)) if decimals else table

    def has(self, *names: str) -> bool:
        """Whether any of these tables has a row."""
        return any(len(self.tables.get(name, ())) for name in names)

    @property
    def has_sales(self) -> bool:
        return self.has("account", "partners")

    @property
    def has_cancellation(self) -> bool:
        """Of single trips, that is: the tariff's study and the other methods are of those alone."""
        return self.has("loss_ratio", "partners")

    @cached_property
    def by_cover(self) -> tuple[str, ...]:
        """The column to choose a cover by; none where there is only one."""
        names = ("account_totals", "provisions", "provision_movement", "rate_indication")
        covers = {cover for name in names for cover in self[name].cover.unique()}
        return ("cover",) if len(covers - {"all"}) > 1 else ()

    @property
    def selection(self) -> tuple[str, ...]:
        return (*self.by_cover, "period")

    @cached_property
    def cancellation_only(self) -> bool:
        """Whether single-trip cancellation is the whole account."""
        whole, trips = self["account_totals"].query("cover == 'all'"), self["loss_ratio_totals"]
        gap = whole.net_premium.sum() - trips.net_premium.sum()
        return len(trips) > 0 and not self.by_cover and bool(abs(gap) < 1)

    @cached_property
    def under_contract(self) -> set[str]:
        """The partners that have a contract or a scale."""
        past, ahead = self["contract_terms"], self["next_terms"]
        return {*past.scope[past.agreed], *ahead.partner[ahead.agreed]}

    @property
    def has_contracts(self) -> bool:
        return bool(self.under_contract)

    @property
    def has_treaties(self) -> bool:
        return self.has("reinsurance", "next_treaties")

    @property
    def has_medical(self) -> bool:
        return any(name.startswith("medical_") for name in self.tables)

    @property
    def vision(self) -> str:
        return str(self.manifest.get("vision", ""))

    def setting(self, section: str, name: str) -> Any:
        """A setting as it was when the results were made."""
        stored = self.manifest.get("settings", {}).get(section, {})
        return stored[name] if name in stored else getattr(getattr(Settings(), section), name)

    @property
    def currency(self) -> str:
        return str(self.setting("base", "currency"))

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.setting("account", "year_start_month"))

    @property
    def year(self) -> str:
        """The financial year that holds the vision."""
        return self.calendar.period(self.vision) if self.vision else ""

    def segments(self) -> dict[str, str | None]:
        """The segment of each partner, in alphabetical order."""
        account, partners = self["account"], self["partners"]
        found: dict[str, str | None] = dict.fromkeys(account.scope[account.level == "partner"])
        found |= dict(zip(partners.partner, partners.segment, strict=True))
        return dict(sorted(found.items(), key=lambda item: (item[0].casefold(), item[0])))


def _upgraded(stored: Results) -> Results:
    """What an earlier release lacks is taken from its tables of cancellation, or left empty."""
    tables = dict(stored.tables)
    for name, earlier in FORERUNNERS.items():
        if name not in tables and stored.has(earlier) and (covers := _covers_matched(stored)):
            rows = stored[earlier].rename(columns={"departure_month": "month"})
            if "override" not in rows and "ultimate_incurred" in rows:
                rows = rows.assign(model_ultimate=rows.ultimate_incurred, override=0.0)
            zeros = {"restated": 0.0, "change_of_override": 0.0, "share_estimated": False}
            rows = rows.assign(**{key: zero for key, zero in zeros.items() if key not in rows})
            if "all" not in covers:  # it was on the whole premium, not on the cover's share
                rows = rows.assign(previous_loss_ratio=np.nan)
            tables[name] = pd.concat([rows.assign(cover=c) for c in covers], ignore_index=True)
    results = replace(stored, tables=tables)
    if results.has("account") and "tail_cost" not in tables["account"]:
        tables["account"] = _with_steps(results)
    if results.has("account_totals") and "target_combined_ratio" not in tables["account_totals"]:
        rows = results["account_totals"]
        charges = (rows.commission + rows.expenses) / rows.net_premium.where(rows.net_premium > 0)
        target = results.setting("projection", "target_combined_ratio")
        tables["account_totals"] = rows.assign(
            break_even_loss_ratio=1 - charges,
            target_combined_ratio=target,
            unearned_premium=rows.net_premium - rows.earned_premium,
        )
    for name in tables.keys() & {*FORERUNNERS, "backtest_by_cover"}:
        tables[name] = tables[name].reindex(columns=list(RESULTS[name].columns))
    return replace(stored, tables=tables)


def _covers_matched(stored: Results) -> list[str]:
    """The covers of the account whose cost is just that of single-trip cancellation."""
    if not stored.has("account_totals") or stored.cancellation_only:
        return ["all", "cancellation"]
    own = stored["account_totals"].query("cover == 'cancellation'").ultimate_incurred.sum()
    gap = own - stored["loss_ratio_totals"].ultimate_incurred.sum()
    return ["cancellation"] if abs(gap) < 1 else []


def _with_steps(results: Results) -> pd.DataFrame:
    """Only cancellation's steps were kept, so the rest of the cost to come counts as undeclared."""
    key, rows = [*SCOPE, "departure_month"], results["account"]
    trips = results["loss_ratio"].set_index(key)
    ultimate = trips.get("model_ultimate", trips.ultimate_incurred)
    known = results["development_parts"].set_index(key).reindex(trips.index, columns=PARTS)
    known = known.assign(to_come=ultimate - trips.observed_incurred)
    known = known.reindex(pd.MultiIndex.from_frame(rows[[*SCOPE, "month"]])).set_axis(rows.index)
    known = known.fillna(0.0).mul(rows.cover.isin(["all", "cancellation"]), axis=0)
    known["undeclared_cost"] += rows.model_ultimate - rows.observed_incurred - known.to_come
    vision = Vision.parse(results.vision)
    stable = str(vision.shift(-results.setting("base", "stable_lag")))
    status = np.select(
        [rows.month <= stable, rows.month <= str(vision)], ["stable", "developing"], "future"
    )
    return rows.assign(**known[PARTS], status=status)
