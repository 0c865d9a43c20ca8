"""Real claims as portfolios. Each builder returns the claims and the visions to close."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

from tests.support import public_portfolio, write_table
from travel_pipeline.notice import Notice
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose

SETTINGS = """
[projection]
methods = []
[[intake.files]]
pattern = "claims/*"
rows = "snapshots"
"""
INJURY = ["1996-03", "1996-06", "1996-09", "1996-12"]
BAGGAGE = ["2008-06", "2008-10", "2009-02", "2009-04"]


def true_provision(claims, vision):
    """By partner: what is paid after the vision on what happened by then."""
    end = pd.Timestamp(Vision.parse(vision).end)
    rows = claims[pd.to_datetime(claims["occurrence_date"]) <= end].sort_values("valuation_date")
    last = rows.drop_duplicates("claim_id", keep="last")
    then = rows[pd.to_datetime(rows["valuation_date"]) <= end]
    paid = then.drop_duplicates("claim_id", keep="last").groupby("partner")["paid"].sum()
    return last.eval("paid + reserve").groupby(last["partner"]).sum().sub(paid, fill_value=0)


def account_of(root, vision, settings=""):
    """The account's output, with the warnings of the stages that it rests on."""
    (root / "travel.toml").write_text(f"{settings}\n{SETTINGS}")
    with MonthlyClose.open(Portfolio(root), Vision.parse(vision)) as close:
        output = close.output(stages.account)
        earlier = [warning for stage in stages.LINES for warning in close.output(stage).warnings]
    return replace(output, warnings=[*earlier, *output.warnings])


def warned(output):
    return {w.fields["code"]: w for w in output.warnings if isinstance(w, Notice)}


def injury(root):
    return _listing("injury", root), INJURY


def baggage(root):
    return _listing("airport-baggage", root), BAGGAGE


def baggage_paid_when_received(root):
    claims = _listing("airport-baggage", root).query("reserve == 0").drop_duplicates("claim_id")
    return _rewritten(root, claims.assign(valuation_date=claims["declaration_date"])), BAGGAGE


def heavy_tail(root, seed=0):
    """A fifth of the injury claims' dates, with simulated costs: Pareto of index 1, limited."""
    claims, rng = _listing("injury", root), np.random.default_rng(seed)
    names = pd.Series(claims["claim_id"].unique()).sample(frac=0.2, random_state=seed)
    cost = pd.Series(np.minimum(1000 * rng.pareto(1, len(names)), 1e6).round(2), names)
    claims = claims[claims["claim_id"].isin(names) & (claims["reserve"] == 0)]
    claims = claims.assign(paid=claims["claim_id"].map(cost))
    return _rewritten(root, claims.assign(valuation_date=claims["declaration_date"])), INJURY


def schedule_p(root, line, companies=20, skipped=0):
    """Triangles of US insurers (CAS loss reserve database, 1998 to 2007), a year taken as a month.

    A company is a partner, and its accident year one claim with the real payments and reserves.
    """
    rows = pd.read_csv(files("chainladder") / "utils/data/clrd2025.csv").query("LOB == @line")
    whole = rows[rows["EarnedPremNet"] > 0].groupby("GRCODE")["EarnedPremNet"].agg(["size", "sum"])
    largest = whole.query("size == 100")["sum"].nlargest(skipped + companies)
    rows = rows[rows["GRCODE"].isin(largest.index[skipped:])]
    month = (rows["AccidentYear"] - 1998).map(pd.Period("2020-01").__add__)
    day = month.dt.start_time
    key = rows["GRCODE"].astype(str) + "-" + rows["AccidentYear"].astype(str)
    common = {"policy_id": key, "partner": "Company " + rows["GRCODE"].astype(str)}
    sales = pd.DataFrame(
        common
        | dict.fromkeys(("subscription_date", "departure_date", "return_date"), day)
        | {"premium": rows["EarnedPremNet"], "trip_cost": 1000, "product_code": line}
    )
    write_table(root, "sales", sales.drop_duplicates("policy_id").to_dict("records"))
    write_table(
        root, "products", [{"product_code": line, "segment": "all", "covers_cancellation": "no"}]
    )
    claims = pd.DataFrame(
        common
        | dict.fromkeys(("occurrence_date", "declaration_date"), day)
        | {
            "claim_id": key,
            "cover": "liability",
            "valuation_date": (month + (rows["DevelopmentLag"] - 1)).dt.end_time.dt.normalize(),
            "paid": rows["CumPaidLoss"],
            "reserve": rows.eval("IncurredLosses - BulkLoss - CumPaidLoss").clip(lower=0),
        }
    )
    return _rewritten(root, claims), ["2020-08", "2020-09", "2020-10"]


def _listing(name, root):
    return pd.read_parquet(public_portfolio(name, root) / "inbox/claims/claims.parquet")


def _rewritten(root, claims):
    (root / "inbox/claims").mkdir(exist_ok=True)
    claims.to_parquet(root / "inbox/claims/claims.parquet", index=False)
    return claims
