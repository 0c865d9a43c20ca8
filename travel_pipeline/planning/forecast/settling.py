"""The forecast under the contracts and the treaties."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from travel_pipeline.account.agreements.in_force import Agreements, by_days, changes
from travel_pipeline.account.contract_years import ContractYears
from travel_pipeline.account.contracts import PREMIUMS, per
from travel_pipeline.account.reinsurance import by_row, expected_risks
from travel_pipeline.account.sizes import Sizes
from travel_pipeline.account.slices import COSTS, SLICE
from travel_pipeline.account.treaties import cede
from travel_pipeline.calendar import Calendar
from travel_pipeline.planning.experience import OWNER
from travel_pipeline.planning.forecast.intervals import Outcomes
from travel_pipeline.planning.forecast.unsold import Unsold
from travel_pipeline.planning.volume.volumes import DRAWS
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.store.output import Output

MONTH = ["partner", "month"]


def ceded(covers: pd.DataFrame, unsold: pd.DataFrame, account: Output) -> pd.DataFrame:
    """What the treaties take of each unsold cell, from the rows of its covers."""
    treaties = Agreements.load(account.working).treaties
    shares = account.tables["next_lines"].set_index(OWNER)["event_share"]
    covers = covers.assign(
        event_share=covers[OWNER].join(shares, on=OWNER)["event_share"].fillna(0)
    )
    risks = expected_risks(covers, ["ultimate_incurred"], treaties).set_index("cell")
    sizes = Sizes.of(account.tables["claim_sizes"], account.tables["event_sizes"])
    return by_row(cede(risks, {"ultimate_incurred": "ceded_ultimate"}, treaties, sizes), unsold)


def settled(
    cells: pd.DataFrame,
    unsold: pd.DataFrame,
    model: Unsold,
    outcomes: Outcomes,
    account: Mapping[str, pd.DataFrame],
    calendar: Calendar,
) -> pd.DataFrame:
    """The cells with their commission and profit share: at the estimate, and over the outcomes."""
    spans, sold = Agreements.load(account).spans, account["slices"]
    sold = sold[sold["month"] <= cells["month"].max()].assign(cell=-1, portion=0.0)
    slices = pd.concat([sold, _slices(unsold, model, spans)])
    contracts = ContractYears.of(slices, spans, calendar)
    premiums, costs = _gaps(contracts.slices, outcomes, account["cost_outcomes"])
    central = contracts.spread(cells, MONTH, contracts.years)
    means = contracts.spread(cells, MONTH, list(contracts.settled(premiums, costs)))
    return cells.assign(**central, **means.add_prefix("expected_"))


def _slices(unsold: pd.DataFrame, model: Unsold, spans: pd.DataFrame) -> pd.DataFrame:
    """Each with its `portion` of its `cell`, whose cost follows its premium."""
    rows, cuts = unsold.reset_index(names="cell"), changes(spans)
    rows = rows.assign(sold_in=rows["month"], weight=1.0)
    if (spans["basis"] == "subscription").any():
        sales = model.months_of_sale()
        known = rows.drop(columns=["sold_in", "weight"]).merge(sales, on="cell")
        rows = pd.concat([rows[~rows["cell"].isin(sales["cell"])], known])
    rows = by_days(rows, "sold_in", cuts).rename(columns={"day": "sold", "part": "of_sales"})
    rows = by_days(rows, "month", cuts)
    weight = rows.eval("weight * of_sales * part")
    rows["portion"] = per(weight, weight.groupby(rows["cell"]).transform("sum"))
    amounts = rows[[*PREMIUMS, *COSTS]].mul(rows["portion"], axis=0)
    return rows.assign(**amounts)[[*SLICE, "cell", "portion"]]


def _gaps(
    slices: pd.DataFrame, outcomes: Outcomes, sold: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """By contract year and outcome: how far the premium and the cost lie from the forecast."""
    years, is_sold = slices["number"].max() + 1, slices["cell"] < 0
    own = slices[~is_sold]
    places = own["number"].to_numpy(), own["cell"].to_numpy()
    adding = sparse.csr_array((own["portion"].to_numpy(), places), (years, len(outcomes)))
    premium, cost, by_level = outcomes.gaps(adding)
    own = slices[is_sold].merge(sold[MONTH].reset_index(names="row"), on=MONTH)
    weight = (own["ultimate_incurred"] - own["observed_incurred"]).abs() + 1e-9
    portion = (weight / weight.groupby(own["row"]).transform("sum")).to_numpy()
    places = own["number"].to_numpy(), own["row"].to_numpy()
    draws = np.array([np.resize(gaps, DRAWS) for gaps in sold["gaps"]]).reshape(-1, DRAWS)
    account = sparse.csr_array((portion, places), (years, len(sold))) @ draws.astype(float)
    account -= account.mean(axis=1, keepdims=True)
    # The account gives the spread of what is sold, and a part of it moves with the unsold's level.
    spread, shared = (gaps.std(axis=1, keepdims=True) for gaps in (account, by_level))
    link = ratio(shared, spread).clip(max=1)
    return premium, cost + by_level * ratio(link * spread, shared) + account * np.sqrt(1 - link**2)
