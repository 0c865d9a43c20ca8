"""One-way tables and quantiles of the observed events."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.medical.factors import factor_names
from travel_pipeline.settings.medical import MedicalSettings

_PROBABILITIES = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999, 1)


def sums_by_level(
    rows: pd.DataFrame, values: Mapping[str, np.ndarray | pd.Series], settings: MedicalSettings
) -> pd.DataFrame:
    """Sums over all rows, then over each level of each factor; indexed by factor and level."""
    keys = {"all": pd.Series("all", rows.index)}
    keys |= {name: rows[name] for name in factor_names(settings) if name != "age"}
    keys["year"] = rows["policy_year"]
    summed = pd.DataFrame(values, index=rows.index)
    parts = {
        name: summed.groupby(key, observed=True).sum(min_count=1).rename(index=str)
        for name, key in keys.items()
    }
    return pd.concat(parts, names=["factor", "factor_level"])


def one_way(base: pd.DataFrame, exposure: pd.DataFrame, settings: MedicalSettings) -> pd.DataFrame:
    """Incidence and severity of the matched events, by level."""
    amount = base["amount"]
    costs = {
        "events": np.ones(len(base)),
        "amount": amount,
        "capped": amount.clip(upper=settings.large_claim),
        "large_events": amount > settings.large_claim,
    }
    exposed = {"insured_years": exposure["insured_years"], "exposed_events": exposure["events"]}
    both = pd.concat([base.assign(**costs), exposure.assign(**exposed, events=0)])
    both = both.reset_index(drop=True)
    table = sums_by_level(both, {name: both[name] for name in exposed | costs}, settings)
    table = table.fillna(0).astype(float)
    table = table.assign(
        events=table["events"].astype(int),
        large_events=table["large_events"].astype(int),
        incidence=table["exposed_events"] / table["insured_years"],
        severity=table["amount"] / table["events"],
        capped_severity=table["capped"] / table["events"],
    )
    return declared("medical_one_way").select(table.reset_index())


def quantiles(amounts: pd.Series) -> pd.DataFrame:
    """Quantiles of all events, and the share of the cost in the events above each."""
    table = amounts.quantile(_PROBABILITIES).dropna().rename_axis("probability").reset_index()
    above = [amounts[amounts > amount].sum() / amounts.sum() for amount in table["amount"]]
    return table.assign(share_of_cost_above=np.array(above, float))
