"""From the severity model to loadings and a pure premium per insured year."""

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.medical import tariff
from travel_pipeline.medical.evaluation.exploration import sums_by_level
from travel_pipeline.medical.factors import allowed_factors
from travel_pipeline.medical.layers import layer_table
from travel_pipeline.medical.severity import Severity
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.settings.medical import MedicalSettings
from travel_pipeline.stats.glm import Data, Model
from travel_pipeline.store.output import Output

_RATES = ["incidence", "severity", "pure_premium"]
_TABLES = ("tariff", "loadings", "premium", "layers", "incidence_selection")
_NOT_PRICED = (
    "The medical cover is not priced: too few events belong to an insured of their year's snapshot "
    "to fit their incidence. Check the certificates and snapshot dates of insureds."
)
_NO_FINITE_MEAN = (
    "The medical pure premium is left empty, since the tail has no finite mean. Set "
    "`medical.cover_limit`, or read `premium_under` in `medical_layers`."
)


def price_cover(events: Output, models: Output, settings: Settings) -> Output:
    """Pure premium = incidence × severity up to the large claim × each (1 + loading)."""
    medical, stored = settings.medical, models.models.get("medical_severity")
    empty = {f"medical_{name}": declared(f"medical_{name}").select() for name in _TABLES}
    if not stored:
        return Output(empty)
    base, exposure = events.working["medical_severity_base"], events.working["medical_exposure"]
    enough = exposure["events"].sum() >= medical.min_level_events
    if not enough or not (incidence := tariff.fit_incidence(exposure, medical)).fit.converged:
        return Output(empty, warnings=[Notice("not_priced", "high", _NOT_PRICED, cover="medical")])
    fitted = {name: Severity.from_json(model) for name, model in stored["models"].items()}
    data = Data.from_frame(base, "amount", allowed_factors(medical))
    bounded = bool(medical.cover_limit or stored["finite_mean"])
    selected = fitted[stored["selected" if bounded else "layers"]]
    ordinary, large_rate = _ordinary_costs(selected, fitted[stored["layers"]], data, medical)
    rates = tariff.rating_models(incidence, selected, data, ordinary)
    loadings = _loadings(events.working["medical_events"], large_rate, medical)
    premium = _premium(exposure, rates, float(np.prod(1 + loadings["rate"][1:])), medical)
    layers = layer_table(fitted, stored["layers"], data, premium["pure_premium"][0], medical)
    premium[["severity", "pure_premium"]] *= 1 + large_rate
    overall = premium.iloc[0][_RATES].dropna()
    return Output(
        tables={
            "medical_tariff": tariff.tariff_table(rates, exposure, medical),
            "medical_loadings": loadings,
            "medical_premium": premium,
            "medical_layers": layers,
            "medical_incidence_selection": incidence.steps,
        },
        models={"medical_tariff": {name: model.to_json() for name, model in rates.items()}},
        headline={
            "model": str(selected.candidate),
            **{name.replace("_", " "): round(float(value), 4) for name, value in overall.items()},
        },
        warnings=[]
        if bounded
        else [Notice("not_priced", "high", _NO_FINITE_MEAN, None, "medical")],
    )


def _ordinary_costs(
    selected: Severity, tail: Severity, data: Data, settings: MedicalSettings
) -> tuple[np.ndarray, float]:
    """Each event's expected cost without the large-claim loading, and that loading.

    The selected model gives the whole cost, and the tail model the share of it that is large.
    """
    limit = settings.cover_limit or np.inf
    ordinary, whole = (tail.predict(data, at) for at in (min(settings.large_claim, limit), limit))
    if np.isinf(whole).any():
        return ordinary, np.nan
    rate = max(float(whole.sum() / ordinary.sum()) - 1, 0.0)
    return selected.predict(data, limit) / (1 + rate), rate


def _loadings(events: pd.DataFrame, large_rate: float, settings: MedicalSettings) -> pd.DataFrame:
    """Each loading is on the cost that includes the ones before it."""
    cost = events["amount"].clip(upper=settings.cover_limit or None)
    matched = events["match"].isin(["matched", "earlier_snapshot"])
    unmatched, exposed = events["match"] == "unmatched", events["in_exposure"]
    excess = (cost - settings.large_claim).clip(lower=0)[matched]
    former = matched & ~exposed
    former_rate = former.sum() / exposed.sum()
    unmatched_rate = cost[unmatched].sum() / cost[matched].sum()
    observed_large = excess.sum() / (cost[matched].sum() - excess.sum())
    rows = [
        ("large_claims", (excess > 0).sum(), excess.sum(), observed_large, large_rate),
        ("former_insureds", former.sum(), cost[former].sum(), former_rate, former_rate),
        ("unmatched", unmatched.sum(), cost[unmatched].sum(), unmatched_rate, unmatched_rate),
    ]
    return declared("medical_loadings").of(rows)


def _premium(
    exposure: pd.DataFrame, rates: dict[str, Model], unexposed: float, settings: MedicalSettings
) -> pd.DataFrame:
    """Averages over the latest policy year's insureds, before the large-claim loading.

    `unexposed` raises the incidence for the events of people outside the snapshots.
    """
    latest = exposure[exposure["policy_year"] == exposure["policy_year"].max()]
    insureds = Data.from_frame(latest, None, allowed_factors(settings))
    years = latest["insured_years"]
    events = years * rates["incidence"].predict(insureds) * unexposed
    cost = events * rates["severity"].predict(insureds)
    sums = sums_by_level(latest, {"insured_years": years, "events": events, "cost": cost}, settings)
    premium = sums.assign(
        incidence=sums["events"] / sums["insured_years"],
        severity=sums["cost"] / sums["events"],
        pure_premium=sums["cost"] / sums["insured_years"],
    )
    return declared("medical_premium").select(premium.reset_index())
