"""Rows that a model cannot tell apart may be counted as one."""

import numpy as np
from pytest import approx

from travel_pipeline.stats.glm import Categorical, Data, Family, Glm, coefficients


def portfolio(levels, size=3000):
    rng = np.random.default_rng(0)
    names = tuple(map(str, range(levels)))
    columns = {name: Categorical(rng.integers(3, size=size), names) for name in "abcdefg"}
    claims = 1.0 * (rng.random(size) < 0.1)
    return Data(claims, columns, counts=np.where(claims, 1.0, rng.integers(1, 9, size)))


def test_the_fit_and_its_errors_are_the_same():
    data = portfolio(3)
    merged, first = data.merged(["a", "b"])
    assert len(merged) == data.y.sum() + 9
    assert first[merged.y > 0].tolist() == np.flatnonzero(data.y).tolist()
    whole, short = (Glm(rows, Family("binomial")).fit(["a", "b"]) for rows in (data, merged))
    assert short.bic == approx(whole.bic)
    for name in ("estimate", "white_standard_error"):
        assert coefficients(short)[name].tolist() == approx(
            coefficients(whole)[name].tolist(), nan_ok=True
        )


def test_more_combinations_than_an_integer_holds_stay_apart():
    few, many = (portfolio(levels).merged("abcdefg") for levels in (3, 2**16))
    assert many[1].tolist() == few[1].tolist()
