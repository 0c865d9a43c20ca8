"""Every month end at which a claim was open, with its reserve and whether that was nominal."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.experience import Experience

# A reserve is standard if a handler, or all together, gave it to so many claims in one month and
# to this share of those that it reserved.
STANDARD_CLAIMS, STANDARD_SHARE = 5, 0.4
# One under this share of the median settled claim is a token, however few claims have it.
TOKEN = 0.02


def claims_of(experience: Experience, months_behind: np.ndarray) -> pd.DataFrame:
    """The claims, each `behind` by the month ends for which its partner has yet to value it."""
    claims = experience.cancellations
    code = experience.cells["partner_code"].to_numpy()[claims["cell"]]
    # An absurd amount must neither teach the rates nor have its revision count.
    plausible = (claims["plausible_cost"] / claims["incurred"]).where(claims["incurred"] > 0, 1.0)
    return claims.assign(
        partner_code=code,
        behind=months_behind[code],
        plausible=plausible,
        settled=claims["reserve"] <= 0,
    )


def valuations_of(claims: pd.DataFrame, past: pd.DataFrame) -> pd.DataFrame:
    """The past valuations that a later one follows, each with the place of its `claim`."""
    claim = pd.Index(claims["cancellation_key"]).get_indexer(past["cancellation_key"])
    now = claims[["age", "behind", "incurred", "cost_limit"]].iloc[claim].set_axis(past.index)
    followed = past["age"] < now["age"] - now["behind"]
    plausible = np.maximum(past["incurred"], now["incurred"]) <= now["cost_limit"]
    return past.assign(claim=claim)[past["valued"] & followed & plausible & (past["incurred"] > 0)]


def open_months(claims: pd.DataFrame, valuations: pd.DataFrame) -> pd.DataFrame:
    """By claim and age. `latest` rows are today's; `first` ones are where a reserve was set."""
    today = claims.assign(
        claim=np.arange(len(claims)), age=(claims["age"] - claims["behind"]).clip(lower=0)
    )
    names = ["claim", "age", "reserve", "incurred", "as_set"]
    rows = pd.concat([valuations[names].assign(latest=False), today[names].assign(latest=True)])
    rows = rows[rows["reserve"] > 0].sort_values(["claim", "age"], ignore_index=True)
    own = claims.iloc[rows["claim"]].set_axis(rows.index)
    paid = (rows["incurred"] - rows["reserve"]).round(2)
    rows = rows.assign(
        **{name: own[name] for name in ("partner", "handler", "settled", "settled_age")},
        ago=own["age"] - rows["age"],
        paid=paid,
        part_paid=paid > 0,
        final=own["incurred"],
        reserve=rows["reserve"] * own["plausible"].where(rows["latest"], 1.0),
    )
    run = rows[["claim", "as_set", "part_paid"]]
    rows["first"] = (run != run.shift()).any(axis=1)
    rows["set_ago"] = rows["ago"].where(rows["first"]).ffill().fillna(0).astype(int)
    usual = claims.loc[claims["settled"] & (claims["incurred"] > 0), "incurred"].median()
    token = (rows["reserve"] <= TOKEN * usual) & ~rows["part_paid"]
    return rows.assign(nominal=_standard(rows) | token)


def _standard(rows: pd.DataFrame) -> pd.Series:
    set_then = rows[rows["first"] & ~rows["part_paid"]]
    standard = pd.Series(False, rows.index)
    for who, when in ((["handler"], ["ago"]), (["handler"], []), ([], ["ago"])):
        alike = set_then.groupby([*who, *when, "as_set"])["claim"].transform("size")
        whole = set_then.groupby([*who, *when])["claim"].transform("size")
        found = set_then[(alike >= STANDARD_CLAIMS) & (alike >= STANDARD_SHARE * whole)]
        if len(found):
            given, known = (pd.MultiIndex.from_frame(t[[*who, "as_set"]]) for t in (rows, found))
            standard |= given.isin(known)
    return standard
