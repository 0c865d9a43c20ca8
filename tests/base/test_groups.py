"""The sales in groups add up to what they do one by one."""

import pytest

from tests.support import policy_base, write_table
from travel_pipeline.base import in_groups
from travel_pipeline.settings import Settings
from travel_pipeline.simulate import LAST_VISION, write_portfolio

TOTALS = """
SELECT partner, segment, product_code, subscription_date, departure_month, lag, abnormal,
    disposition, for_fitting, claims, row_pays, commission_rate, broker_rate, expense_rate,
    sum(row_policies) AS sold, sum(COLUMNS('^(trip_cost|rated_trip_cost|incurred)$')),
    sum(COLUMNS('^(net_)?premium$'))::DOUBLE
FROM policies GROUP BY ALL HAVING sold <> 0 ORDER BY ALL
"""
ABNORMAL = {"start": "2025-03-10", "end": "2025-04-20"}


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.slow
def test_every_total_is_that_of_the_policies(tmp_path, shared):
    write_portfolio(tmp_path, 6000, partners=3, months=14, frequency=0.1, multi_risk=True)
    settings = Settings.model_validate({"base": {"abnormal_periods": [ABNORMAL]}})
    if shared:
        with policy_base(tmp_path, LAST_VISION, settings).connect() as con:
            (code,) = con.execute("SELECT mode(product_code) FROM policies").fetchone()
        row = {"product_code": code, "cover": "cancellation", "premium_share": 0.37}
        write_table(tmp_path, "covers", [row | {"valid_from": "2025-02-15"}], "shares.csv")
    with policy_base(tmp_path, LAST_VISION, settings).connect() as con:
        with in_groups(con):
            grouped = con.sql(TOTALS).fetchall()
            assert con.execute("FROM policies WHERE row_policies > 1").fetchone()
        single = con.sql(TOTALS).fetchall()
        assert con.execute("SELECT max(row_policies) FROM policies").fetchone() == (1,)
    assert [row[:-2] for row in grouped] == [row[:-2] for row in single]
    assert [row[-2:] for row in grouped] == [pytest.approx(row[-2:], abs=1e-4) for row in single]
