"""The tariff's SQL puts a value in the band that the fit put it in."""

import numpy as np
import pandas as pd
import pytest

from travel_pipeline.pricing.tariff.fine_bands import FineBands
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

BANDS = [
    FineBands.geometric(0.013, 4e9, 160),
    FineBands.geometric(20, 9000, 80),
    FineBands.geometric(1, 400, 20, whole=True),
    FineBands.geometric(1, 1, 20, whole=True),
    FineBands.monthly(Vision(2025, 12), 36, 24),
]


@pytest.mark.parametrize("bands", BANDS, ids=lambda bands: str(len(bands.edges)))
def test_on_beside_and_beyond_every_edge(bands):
    edges = np.array(bands.edges, float)
    between = np.exp(np.random.default_rng(0).uniform(*np.log([edges[0], edges[-1]]), 5000))
    beside = [np.nextafter(edges, way) for way in (0, np.inf)]
    values = np.concatenate([edges, *beside, between, [np.nan, -5, 0, 1e15]])
    with database.connect() as con:
        con.register("given", pd.DataFrame({"value": values}))
        found = con.sql(f"SELECT {bands.sql('value')} FROM given").fetchall()
    factor = bands.factor(values)
    assert [label for (label,) in found] == [factor.levels[code] for code in factor.codes]
