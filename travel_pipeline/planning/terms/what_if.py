"""Proposed terms against today's, on the next 12 months' sales."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import Terms
from travel_pipeline.account.sizes import Sizes
from travel_pipeline.base import CANCELLATION
from travel_pipeline.errors import InputError
from travel_pipeline.planning.terms import price_list
from travel_pipeline.planning.terms.deals import (
    net_of_treaties,
    on_mix,
    proposed_deal,
    proposed_treaties,
    treaties_of,
)
from travel_pipeline.planning.terms.fitting import Form, fit_grid
from travel_pipeline.planning.terms.given_prices import read_prices, typed_prices
from travel_pipeline.planning.terms.losses import TERMS, cover_change
from travel_pipeline.planning.terms.mix import CLAIMS, VOLUMES, scaled
from travel_pipeline.planning.terms.outcome import NO_CONTRACT, Deal, Year
from travel_pipeline.planning.terms.scenario import GridChoice, Scenario
from travel_pipeline.planning.terms.stored import StoredTerms
from travel_pipeline.planning.terms.tender import tender_mix
from travel_pipeline.pricing import COVER_TARIFF
from travel_pipeline.projection.scopes import share
from travel_pipeline.settings import Settings
from travel_pipeline.settings.loading import read_toml, validated
from travel_pipeline.text import listed, tidy

FIGURES = [
    *("policies", "premium", "net_premium", "expected_cost", "partner_commission", "brokerage"),
    *("expenses", "profit_share", "insurer_result", "bad_year_result", "partner_result"),
    *("loss_ratio", "combined_ratio", "combined_ratio_at_expected_cost", "chance_of_loss"),
]
OF_CONTRACTS = [
    *("commission_at_expected_cost", "profit_share_at_expected_cost", "deficit_brought_forward")
]
OF_TREATIES = [
    *("ceded_premium", "ceded_commission", "ceded_cost", "retained_result"),
    "retained_combined_ratio",
]
Figures = Mapping[str, float]


def comparison(today: Figures, proposed: Figures, contract: bool) -> pd.DataFrame:
    """One row per figure that says something here. A tender has no today."""
    names = FIGURES + OF_CONTRACTS * contract + OF_TREATIES * (OF_TREATIES[0] in proposed)
    years = {"today": today, "proposed": proposed}
    table = pd.DataFrame(years, index=pd.Index(names, name="figure"), dtype=float)
    return table.assign(change=table["proposed"] - table["today"])


@dataclass
class Proposal:
    """A scenario, worked through. Its files are looked for in `folder`."""

    stored: StoredTerms
    scenario: Scenario
    folder: Path
    settings: Settings
    notes: list[str] = field(default_factory=list)
    prices: pd.DataFrame | None = None
    fitted: bool = False
    deal: Deal = NO_CONTRACT
    files: list[Path] = field(default_factory=list)

    def compare(self) -> pd.DataFrame:
        stored, scenario = self.stored, self.scenario
        if scenario.tender:
            sample = self._file("tender.sales", scenario.tender.sales)
            mix, losses, lines, self.notes = tender_mix(
                stored, scenario, scenario.tender, sample, self.settings
            )
            partner, error, today = scenario.partner, stored.basis["new_partner_error"], None
        else:
            partner = self._partner()
            mix, error = stored.mix_of(partner), stored.partners["level_error"][partner]
            losses = pd.DataFrame(stored.basis.get("cover_losses", {"partner": [], "cover": []}))
            today = Year.of(mix, error, stored.deal_of(partner))
            losses, lines = (
                rows[rows["partner"] == partner] for rows in (losses, stored.table("next_lines"))
            )
        before = today.deal if today else NO_CONTRACT
        self.deal = self._proposed_deal(partner, before)
        sold = self._priced(self._on_new_terms(mix, losses))
        sold = scaled(sold, VOLUMES, 1 + (scenario.volume_change or 0))
        # After pricing: a stress is what happens to a price list, not what it allows for.
        sold = scaled(sold, CLAIMS, 1 + (scenario.frequency_change or 0))
        steady = proposed = Year.of(sold, error, self.deal)
        if not proposed.net_premium > 0:
            raise InputError("`grid`: these prices bring in no premium. Raise them.")
        if scenario.price_sensitivity:
            sold = self._after_reaction(mix, sold, scenario.price_sensitivity)
            proposed = Year.of(sold, error, self.deal)
        figures = self._net(
            partner, lines, sold, today.figures() if today else {}, proposed.figures()
        )
        flat = replace(self.deal.terms, profit_share_rate=None) == Terms() and not self.deal.deficit
        table = comparison(*figures, contract=before != NO_CONTRACT or not flat)
        if scenario.price_sensitivity:
            table.loc["assumed_price_sensitivity", "proposed"] = scenario.price_sensitivity
            self.notes.append(
                f"The price sensitivity of {scenario.price_sensitivity:g} is your assumption, not "
                "a measurement. Each sale reacts to its own price, and volume moves by "
                f"{proposed.policies / steady.policies - 1:+.1%}. Without it, the insurer's result "
                f"is {steady.result()['insurer_result']:,.0f}."
            )
        elif today and (scenario.rate_change or scenario.grid):
            self.notes.append("Volume is taken not to react to price: see `price_sensitivity`.")
        self.notes += stored.warnings_on(partner) if today else []
        about = {"partner": partner, "vision": str(stored.vision), "currency": stored.currency}
        table.attrs = about | {"notes": self.notes}
        return table

    def _partner(self) -> str:
        try:
            return self.stored.require(self.scenario.partner)
        except InputError as error:
            raise InputError(f"`partner`: {error} A new partner needs a [tender].") from None

    def _proposed_deal(self, partner: str, today: Deal) -> Deal:
        rows = self.stored.table("next_terms")
        deficits = rows.loc[rows["partner"] == partner, "deficits"].tolist()
        if self.scenario.carry_forward_years and not (deficits or self.scenario.tender):
            raise self._too_old("carry_forward_years")
        deal = proposed_deal(today, self.scenario, deficits[0] if deficits else "[0]")
        if today.terms.commission_scale and not deal.terms.commission_scale:
            self.notes.append("A flat commission takes the place of today's sliding scale.")
        if deal.terms.carry_forward_years:
            self.notes.append(
                "What a deficit of this year would save in later ones is not counted."
            )
        return deal

    def _net(
        self, partner: str, lines: pd.DataFrame, sold: pd.DataFrame, today: Figures, gross: Figures
    ) -> tuple[Figures, Figures]:
        """Both years' figures, net of reinsurance too where either has any."""
        stored, scenario = self.stored, self.scenario
        treaties = treaties_of(stored.table("next_treaties"), partner, lines)
        if treaties.empty and not scenario.treaties:
            return today, gross
        if lines.empty:
            raise self._too_old("treaties")
        sizes = Sizes.of(stored.table("claim_sizes"), stored.table("event_sizes"))
        today = today and net_of_treaties(today, lines, treaties, sizes)
        treaties = proposed_treaties(treaties, scenario.treaties, lines)
        if isinstance(limit := scenario.limit, float):
            sizes = sizes.limited(tidy(scenario.cover).lower(), limit)
        self.notes.append(
            "Recoveries are those expected of claims and events that vary in size as past ones "
            "did. A treaty's price moves only as you give it."
        )
        return today, net_of_treaties(gross, on_mix(lines, sold), treaties, sizes)

    def _too_old(self, key: str) -> InputError:
        return InputError(
            f"`{key}`: vision {self.stored.vision} was stored without what this needs. Run it "
            "again, or run a later vision."
        )

    def _file(self, key: str, name: str) -> Path:
        if not (path := self.folder / name).is_file():
            raise InputError(f"`{key}`: {path} is not a file. Give its path from {self.folder}.")
        self.files.append(path)
        return path

    def _on_new_terms(self, mix: pd.DataFrame, losses: pd.DataFrame) -> pd.DataFrame:
        given = self.scenario.model_dump(exclude_none=True)
        mix = mix.assign(
            **{k: given[k] for k in ("commission_rate", "profit_share_rate") if k in given}
        )
        terms = {k: np.inf if given[k] == "none" else given[k] for k in TERMS if k in given}
        if not terms:
            return mix
        cover, trips = tidy(self.scenario.cover).lower(), mix["cancellations"].any()
        if cover == CANCELLATION and trips:
            changed = self.stored.spreads.under_terms(mix, **terms)
            before, after = (rows["cancellation_cost"].sum() for rows in (mix, changed))
        elif len(own := losses[losses["cover"] == cover]):
            spreads = {k: v["spread"] for k, v in self.stored.model(COVER_TARIFF)["lines"].items()}
            added, product = cover_change(own, spreads, **terms), mix["product_code"].fillna("")
            whole = mix["other_cost"].groupby(product).transform("sum")
            change = share(product.map(added.groupby(own["product_code"]).sum()), whole).fillna(0)
            changed = scaled(mix, ["other_cost", "other_variance"], 1 + change)
            before, after = own["cost"].sum(), own["cost"].sum() + added.sum()
        else:
            known = sorted({*losses["cover"], *[CANCELLATION] * bool(trips)})
            raise InputError(
                f"`{next(iter(terms))}` applies to {cover}, which this partner does not sell, or "
                f"for which this vision stored no tariff. Give `cover` one of: {listed(known, 30)}."
            )
        self.notes.append(
            f"Excess and limit move the cost of {cover} by {after / before - 1:+.1%}, "
            "if losses spread as past ones did and travellers claim as often."
        )
        return changed

    def _priced(self, mix: pd.DataFrame) -> pd.DataFrame:
        if self.scenario.grid:
            mix = self._on_grid(mix, self.scenario.grid)
        elif not mix["net_premium"].any():
            raise InputError(
                "`tender.sales` has no premium. Add that column, or a [grid]: an empty one fits "
                "a price list to the target."
            )
        factor = 1 + (self.scenario.rate_change or 0)
        if self.prices is not None:
            self.prices = scaled(self.prices, ["rate", "price"], factor)
        return scaled(mix, ["net_premium"], factor)

    def _on_grid(self, mix: pd.DataFrame, grid: GridChoice) -> pd.DataFrame:
        if grid.file:
            self.prices = read_prices(self._file("grid.file", grid.file), self.settings)
        elif grid.rate is None and grid.prices is None:
            form = Form(grid.bands, tuple(grid.by), grid.minimum)
            self.prices = fit_grid(mix, grid.target or self.stored.target, form, self.deal)
            self.fitted = True
        else:
            self.prices = typed_prices(grid).assign(currency=self.stored.currency)
            cost = mix["sale_trip_cost"] * mix["fx_rate"]
            mix = mix.assign(sale_trip_cost=cost, fx_rate=1.0, currency=self.stored.currency)
        lines = price_list.lines_for(self.prices, mix)
        if len(left := mix[lines < 0]):
            kinds = left["business"].replace("trip", "outside its bands, products or countries")
            found = (
                f"no price for {left['policies'].sum() / mix['policies'].sum():.1%} of the "
                f"policies ({'; '.join(sorted(set(kinds)))})"
            )
            if len(left) == len(mix) or not left["net_premium"].all():
                raise InputError(f"`grid` has {found}. Extend it, or let one be fitted.")
            self.notes.append(f"The grid has {found}. They keep their premium.")
        return price_list.repriced(mix, self.prices, lines)

    def _after_reaction(
        self, mix: pd.DataFrame, sold: pd.DataFrame, sensitivity: float
    ) -> pd.DataFrame:
        """Each sale reacts to its own price, so a grid shifts the mix as well."""
        if not (mix["net_premium"].all() and sold["net_premium"].all()):
            raise InputError(
                "`price_sensitivity` needs a price for every sale, before and after. Remove it."
            )
        before, after = (rows["net_premium"] / rows["policies"] for rows in (mix, sold))
        return scaled(sold, VOLUMES, (after / before) ** sensitivity)


def propose(
    stored: StoredTerms, scenario: Path | Mapping[str, Any], settings: Settings
) -> tuple[pd.DataFrame, Proposal]:
    """The comparison for a scenario file, or for its content."""
    name, folder, given = "The scenario", Path.cwd(), scenario
    if isinstance(scenario, Path):
        name, folder, given = str(scenario), scenario.resolve().parent, read_toml(scenario)
    proposal = Proposal(stored, validated(Scenario, given, name), folder, settings)
    try:
        return proposal.compare(), proposal
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
