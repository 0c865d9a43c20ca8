"""Models side by side, from their metrics: levels, frequency methods and refinements."""

import numpy as np
import pandas as pd

from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing.experience import SAMPLES
from travel_pipeline.pricing.tariff.choice import chain
from travel_pipeline.settings.pricing import MODELS, PricingSettings

# Each candidate, and the plain model that it would replace.
REPLACES = {
    "partner": "global",
    "segment": "global",
    "global": "global",
    "credibility": "best plain level",
    "grouped": "global",
    "cluster": "segment",
    "penalty": "partner",
}
FIGURES = ["deviance", "explained_deviance", "gini", "actual_to_predicted"]


def granularity(metrics: pd.DataFrame, settings: PricingSettings) -> pd.DataFrame:
    """Each partner under its own, its segment's and the global model, and under credibility.

    Gaps are to the partner's own model, and empty where it has none.
    """
    rows = _on_partners(metrics, settings)
    rows = rows[rows["model"].isin(MODELS) | rows["model"].str.startswith("credibility")]
    rows = rows.assign(
        priced_by=rows["level"].where(rows["model"].isin(MODELS), "credibility"),
        model=rows["model"].str.removeprefix("credibility_"),
    )
    keys = ["model", "evaluated_on", "priced_by"]
    train, test = (
        rows[rows["sample"] == sample].set_index(keys)[["policies", "claims", *FIGURES]]
        for sample in SAMPLES
    )
    table = train.add_prefix("train_").reset_index()
    table = table.join(test.add_prefix("test_"), on=keys, validate="1:1")
    own = table[table["priced_by"] == "partner"]
    own = table[keys[:2]].merge(own, how="left", on=keys[:2], validate="m:1")
    for name in [f"{sample}_{figure}" for sample in SAMPLES for figure in ("gini", "deviance")]:
        table[f"{name}_gap"] = (table[name] - own[name]) / own[name].abs().replace(0, np.nan)
    drop = table["train_gini"] - table["test_gini"]
    lowest = table.groupby(keys[:2])["test_deviance"].transform("min")
    table["best"] = table["test_deviance"] == lowest
    broader = table["test_deviance"].where(table["priced_by"] == "global")
    broader = broader.groupby([table[key] for key in keys[:2]]).transform("min")
    table["overfitting"] = (drop > settings.overfitting_gap * table["train_gini"].abs()) & (
        table["test_deviance"] > broader
    )
    table = table.rename(columns={"evaluated_on": "scope"})
    table.insert(1, "level", "partner")
    return _ordered(table, "priced_by", [*LEVELS, "credibility"])


def frequency_methods(metrics: pd.DataFrame) -> pd.DataFrame:
    """The three methods on each scope's test rows, with the Poisson deviance as common measure."""
    whole = (metrics["level"] == "partner") | (metrics["evaluated_on"] == "all")
    rows = metrics[whole & (metrics["model"] == "frequency")]
    keys = ["level", "scope", "method"]
    train, test = (rows[rows["sample"] == s].drop_duplicates(keys).set_index(keys) for s in SAMPLES)
    tested = test[["poisson_deviance", "gini", "auc", "rmse", "actual_to_predicted"]]
    table = train[["aic", "bic", "gini"]].rename(columns={"gini": "train_gini"}).reset_index()
    table = table.join(tested.add_prefix("test_"), on=keys, validate="1:1")
    deviances = table.groupby(keys[:2])["test_poisson_deviance"]
    return table.assign(best=table["test_poisson_deviance"] == deviances.transform("min"))


def model_comparison(
    metrics: pd.DataFrame, partners: pd.DataFrame, settings: PricingSettings
) -> pd.DataFrame:
    """Test deviance of each way to price a scope, against the plain model that it would replace.

    A partner that lacks a candidate's model counts with the fallback that would price it.
    """
    tested = _on_partners(metrics, settings).query("sample == 'test'")
    keys = zip(
        tested["model"], tested["level"], tested["scope"], tested["evaluated_on"], strict=True
    )
    deviance = dict(zip(keys, tested["deviance"].fillna(0), strict=True))
    fitted = set(tested["model"])
    rows = []
    for model in MODELS:
        for candidate in [c for c in REPLACES if c in LEVELS or f"{c}_{model}" in fitted]:
            for partner, segment in zip(partners["partner"], partners["segment"], strict=True):
                options = [(*key, partner) for key in chain(candidate, model, partner, segment)]
                value = next(deviance[key] for key in options if key in deviance)
                scopes = zip(LEVELS, (partner, segment, "all"), strict=True)
                rows += [(model, level, scope, candidate, value) for level, scope in scopes]
    columns = ["model", "level", "scope", "candidate"]
    totals = pd.DataFrame(rows, columns=[*columns, "test_deviance"]).groupby(columns).sum()
    wide = totals["test_deviance"].unstack()
    lowest, wide["best plain level"] = wide.min(axis=1), wide[list(LEVELS)].min(axis=1)
    table = totals.reset_index("candidate")
    table["replaces"] = table["candidate"].map(REPLACES)
    places = wide.index.get_indexer(table.index), wide.columns.get_indexer(table["replaces"])
    table["plain_deviance"] = wide.to_numpy()[places]
    table["gain"] = 1 - table["test_deviance"] / table["plain_deviance"].replace(0, np.nan)
    table["best"] = table["test_deviance"].to_numpy() == lowest.to_numpy()[places[0]]
    return _ordered(table.reset_index(), "candidate", list(REPLACES))


def _on_partners(metrics: pd.DataFrame, settings: PricingSettings) -> pd.DataFrame:
    """Rows of the chosen methods on single partners. A scope's own row precedes its partners'."""
    rows = metrics[metrics["method"].isin([settings.frequency_method, settings.severity_method])]
    first = ~rows.duplicated(["model", "level", "scope", "sample"])
    return rows[(rows["level"] == "partner") | ~first]


def _ordered(table: pd.DataFrame, column: str, order: list[str]) -> pd.DataFrame:
    def position(values: pd.Series) -> pd.Series:
        known = {"level": list(LEVELS), column: order}.get(str(values.name))
        return values if known is None else values.map(known.index)

    return table.sort_values(["model", "level", "scope", column], key=position, ignore_index=True)
