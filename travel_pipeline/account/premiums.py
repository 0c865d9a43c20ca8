"""Premium by cover: by the shares of `covers`, and the rest by expected cost."""

from datetime import date

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.account.ledger import KEY
from travel_pipeline.base import TRIP_CANCELLATION, PolicyBase
from travel_pipeline.errors import InputError
from travel_pipeline.projection.scopes import share
from travel_pipeline.stats.credibility.buhlmann import credibility
from travel_pipeline.store import database

UNASSIGNED = "unassigned"
# A partner's own cost of a cover counts for half at this many claims.
SHARE_CLAIMS = 30


def premium_blocks(
    base: PolicyBase, costs: pd.DataFrame, terms_of: date | None = None
) -> pd.DataFrame:
    """The rows of the query `cover_premiums`, each with its cover's `portion` of the premium."""
    with base.connect() as con:
        database.create_table(con, "covers/product_covers")
        database.create_table(con, "account/on_level_factors")
        since = base.vision.shift(-11).start
        rows = database.frame(con, "account/cover_premiums", terms_of=terms_of, sold_since=since)
    rows = rows.astype({"cover": "str"}).fillna({"cover": UNASSIGNED})
    stated = rows["premium_share"].groupby(rows["block"]).transform("sum")
    if (stated > 1.001).any():
        product = rows.loc[stated.idxmax(), "product_key"]
        raise InputError(
            f"inbox/covers, column premium_share: the shares of the product {product} add up to "
            f"{stated.max():.1%}. Make them add up to 100% at most."
        )
    # Premium that the stated shares leave, with no other cover to take it.
    whole = rows["premium_share"].notna().groupby(rows["block"]).transform("all")
    left = rows[whole & (stated < 0.999)].drop_duplicates("block")
    rows = pd.concat([rows, left.assign(cover=UNASSIGNED, premium_share=np.nan)], ignore_index=True)
    block, is_open = rows["block"], rows["premium_share"].isna()
    rest = (1 - rows["premium_share"].groupby(block).transform("sum")).clip(lower=0)
    expected = _expected_cost(rows, costs).where(is_open, 0.0)
    takers = is_open.groupby(block).transform("sum")
    by_cost = share(expected, expected.groupby(block).transform("sum")).fillna(
        1 / takers.clip(lower=1)
    )
    portion = rows["premium_share"].fillna(rest * by_cost)
    portion /= portion.groupby(block).transform("sum")  # shares such as three of 33.33%
    rows = rows.assign(portion=portion, size=rows["net_premium"].abs() + 1e-9)
    amounts = [*PREMIUMS, "on_level_premium"]
    rows[amounts] = rows[amounts].mul(portion, axis=0)
    rows["estimated_premium"] = rows["net_premium"] * (is_open & (takers > 1))
    return rows


def portions(blocks: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each cover's `portion` of the premium of the blocks with these keys."""
    sizes = (
        (blocks["portion"] * blocks["size"]).groupby([blocks[k] for k in (*keys, "cover")]).sum()
    )
    return (sizes / sizes.groupby(keys).transform("sum")).reset_index(name="portion")


def unearned_premium(base: PolicyBase, ledger: pd.DataFrame, blocks: pd.DataFrame) -> pd.Series:
    """That of the months to come, and of the days left of trips under way. Cancellation has none
    left once a trip has begun."""
    unearned = ledger["net_premium"] * (ledger["lag"] < 0)
    key = ["partner", "product_key", "covered", "month"]
    own = portions(blocks[~blocks["annual"]], key)
    if len(own := own[own["cover"] != TRIP_CANCELLATION.cover]):
        with base.connect() as con:
            rows = database.frame(con, "account/under_way", vision_end=base.vision.end)
        rows = rows.astype(own[key].dtypes).merge(own, on=key).assign(annual=False)
        left = (
            (rows["unearned_premium"] * rows["portion"]).groupby([rows[name] for name in KEY]).sum()
        )
        unearned += left.reindex(pd.MultiIndex.from_frame(ledger[KEY]), fill_value=0.0).to_numpy()
    return unearned


def _expected_cost(rows: pd.DataFrame, costs: pd.DataFrame) -> pd.Series:
    """At the partner's cost per policy, or per unit of trip cost for single-trip cancellation."""
    by_trip_cost = TRIP_CANCELLATION.holds(rows)
    size = rows["trip_cost"].where(by_trip_cost, rows["policies"])
    key = ["annual", "cover", "partner"]
    totals = (
        costs.assign(cost=costs.eval("model_ultimate - event_ultimate"))
        .groupby(key)[["cost", "claims"]]
        .sum()
    )
    totals = (
        size.groupby([rows[name] for name in key])
        .sum()
        .to_frame("size")
        .join(totals, validate="1:1")
        .fillna(0.0)
    )
    whole = totals.groupby(key[:2]).transform("sum")
    overall = share(whole["cost"], whole["size"])
    own = share(totals["cost"], totals["size"])
    rate = overall + credibility(totals["claims"], SHARE_CLAIMS) * (own - overall)
    return (
        (size * rows[key].join(rate.rename("rate"), on=key, validate="m:1")["rate"])
        .fillna(0.0)
        .clip(lower=0)
    )
