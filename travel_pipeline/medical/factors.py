"""The rating factors of events and of insured years, with the same levels in both."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from travel_pipeline.base.bands import band_labels
from travel_pipeline.errors import InputError
from travel_pipeline.settings.medical import MEDICAL_FACTORS, NAMED_FACTORS, MedicalSettings

_UNKNOWN = "unknown"
# A greater age is taken for a wrong birth date.
_OLDEST = 120


def factor_names(settings: MedicalSettings) -> list[str]:
    return [*MEDICAL_FACTORS, *settings.extra_factors]


def allowed_factors(settings: MedicalSettings) -> list[str]:
    return [name for name in factor_names(settings) if name not in settings.forbidden_factors]


def add_factors(
    events: pd.DataFrame,
    exposure: pd.DataFrame,
    salary_edges: Sequence[float],
    settings: MedicalSettings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`age` and `year` (0 for the latest policy year) are numbers; the others are categories."""
    extras = {f"extra_{place}": name for place, name in enumerate(settings.extra_factors)}
    events, exposure = events.rename(columns=extras), exposure.rename(columns=extras)
    shared = [name for name in exposure if name in events]
    rows = pd.concat([events[shared], exposure[shared]], ignore_index=True)
    age = rows["age"].astype(float).where(lambda age: age.between(0, _OLDEST))
    known = age[: len(events)].dropna()
    rows["age"] = age.fillna(round(known.median()) if len(known) else 0)
    rows["age_known"] = age.notna()
    rows["youth"] = pd.Categorical(np.where(rows["age"] < settings.youth_age, "yes", "no"))
    rows["age_band"] = _banded(rows["age"], settings.age_band)
    rows["salary_band"] = _bands(rows["salary_band"], salary_edges)
    rows["year"] = (rows["policy_year"] - rows["policy_year"].max()).astype(float)
    for name in (*NAMED_FACTORS, *settings.extra_factors):
        edges = settings.extra_bands.get(name)
        rows[name] = _banded(_numbers(rows[name]), edges) if edges else _named(rows[name])
    of_events, of_exposure = rows[: len(events)], rows[len(events) :].reset_index(drop=True)
    return (
        pd.concat([events.drop(columns=shared), of_events], axis=1),
        pd.concat([exposure.drop(columns=shared), of_exposure], axis=1),
    )


def _named(values: pd.Series) -> pd.Series:
    """One level, and one spelling, for names that differ only in case."""
    spellings = sorted({*values.dropna().unique(), _UNKNOWN}, reverse=True)
    level = {name.lower(): name for name in spellings}
    named = values.astype(object).fillna(_UNKNOWN).map({n: level[n.lower()] for n in spellings})
    return named.astype("category")


def _numbers(values: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(values.str.replace(",", "."), errors="coerce").astype(float)
    if len(bad := values[numbers.isna() & values.notna()]):
        raise InputError(
            f"The column `{values.name}` of insureds has bands in `medical.extra_bands`, but "
            f"holds {bad.iloc[0]!r}, which is not a number. Mend that cell, or remove the bands."
        )
    return numbers


def _banded(values: pd.Series, edges: Sequence[float]) -> pd.Categorical:
    number = pd.Series(np.searchsorted(edges, values, side="right"), values.index)
    return _bands(number.where(values.notna()), edges)


def _bands(number: pd.Series, edges: Sequence[float]) -> pd.Categorical:
    names = band_labels(list(edges), whole=False) if edges else []
    codes = number.fillna(len(names)).to_numpy(dtype=int)
    return pd.Categorical.from_codes(codes, [*names, _UNKNOWN], ordered=True)
