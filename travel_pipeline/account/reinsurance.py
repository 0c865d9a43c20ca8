"""The treaties applied to the ledger: recoveries, retained figures and the claims to notify."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.account.agreements.in_force import ALWAYS, FOR_EVER, by_days, changes
from travel_pipeline.account.contracts import per
from travel_pipeline.account.ledger import KEY, Developed, by_month
from travel_pipeline.account.sizes import Law, Sizes
from travel_pipeline.account.treaties import cede, protections, protects
from travel_pipeline.base import LINE, PolicyBase
from travel_pipeline.projection.scopes import roll_up, share
from travel_pipeline.store import database

COSTS = {
    "paid": "ceded_paid",
    "observed_incurred": "ceded_observed",
    "occurred": "ceded_occurred",
    "ultimate_incurred": "ceded_ultimate",
}
"""`occurred` is the ultimate cost of past events."""
CEDED = ["ceded_premium", "ceded_commission", *COSTS.values()]
RETAINING = ["ceded_premium", "ceded_commission", "ceded_ultimate"]
# A claim or an event is listed for notice once its cost reaches this share of a retention.
NOTICE = 0.5


def known_claims(base: PolicyBase, developed: Developed) -> pd.DataFrame:
    """Each with the `revision` that the model expects of it, and its part of the `late_cost` of
    its event: that of the claims not reported yet."""
    with base.connect() as con:
        claims = database.frame(con, "account/ceding_claims")
    claims = claims.astype(dict.fromkeys(("partner", "cover", "month", "day", "event"), str))
    claims = claims.assign(revision=0.0, late_cost=0.0)
    if len(costs := developed.get("claim_costs", claims.iloc[:0])):
        costs = costs.astype({"cancellation_key": "uint64"})
        claims["revision"] = _revisions(claims, costs, ["cancellation_key", *LINE])
    if len(events := by_month(developed.get("event_claims", claims.iloc[:0]))):
        key, events = [*KEY, "event"], events.astype({"cost": float, "late_cost": float})
        own = claims[claims["event"] != ""]
        own = own.assign(revision=_revisions(own, events, key))
        groups = own.assign(cost=own["observed_incurred"] + own["revision"]).groupby(key)["cost"]
        ultimate = own[key].join(events.groupby(key)[["cost", "late_cost"]].sum(), on=key)
        late = ultimate["cost"] + ultimate["late_cost"] - groups.transform("sum")
        own["late_cost"] = late.fillna(0.0).clip(lower=0) / groups.transform("size")
        claims.loc[own.index, ["revision", "late_cost"]] = own[["revision", "late_cost"]]
    return claims


def _revisions(claims: pd.DataFrame, expected: pd.DataFrame, key: list[str]) -> pd.Series:
    """The model gives the `cost` of several files together. Their move goes to those still open."""
    cost = claims[key].join(expected.groupby(key)["cost"].sum(), on=key)["cost"]
    own = claims[key].assign(
        incurred=claims["observed_incurred"],
        reserve=(claims["observed_incurred"] - claims["paid"]).clip(lower=0),
    )
    whole = own.groupby(key).transform("sum")
    return (cost - whole["incurred"]).fillna(0.0) * per(own["reserve"], whole["reserve"])


def sizes_of(claims: pd.DataFrame, treaties: pd.DataFrame) -> Sizes:
    """Past events count as if they struck again, net of the treaties per claim of their day."""
    rows = claims.assign(cost=claims["observed_incurred"] + claims["revision"]).query("cost > 0")
    lines: Any = rows.groupby(LINE)["cost"]
    sizes = Sizes({line: Law.fit(costs.to_numpy()) for line, costs in lines})
    if (rows := rows[rows["event"] != ""].assign(net_premium=0.0, is_claim=True)).empty:
        return sizes
    ceded = cede(rows, {"cost": "cost"}, treaties[treaties["kind"] == "per_claim"], sizes)
    left = rows["cost"] + rows["late_cost"] - by_row(ceded, rows)["cost"]
    struck = {"": np.ones(len(rows), bool)}
    timeless = treaties[treaties["kind"] == "per_event"].assign(
        valid_from=ALWAYS, valid_to=FOR_EVER
    )
    for treaty in timeless.itertuples():
        struck[str(treaty.treaty)] = protects(treaty, rows) | struck.get(str(treaty.treaty), False)
    totals = {name: (left * own).groupby(rows["event"]).sum() for name, own in struck.items()}
    events = {name: Law(t.to_numpy(), np.full(len(t), 1 / len(t))) for name, t in totals.items()}
    return Sizes(sizes.claims, events)


def ceded_rows(
    ledger: pd.DataFrame, claims: pd.DataFrame, treaties: pd.DataFrame, sizes: Sizes
) -> pd.DataFrame:
    """`CEDED` by treaty and by row of the ledger, whose index it has."""
    if treaties.empty:
        return pd.DataFrame(columns=CEDED, dtype=float).assign(treaty="")
    cells = ledger[[*KEY, "net_premium", *COSTS]].reset_index(names="row")
    claims = claims.merge(cells[[*KEY, "row"]], on=KEY, validate="m:1")
    cells = cells.set_index("row")
    # Where the account holds less than the claims ask, what is unpaid of them gives way.
    unpaid = (claims["observed_incurred"] + claims["revision"] - claims["paid"]).clip(lower=0)
    asked = (unpaid + claims["late_cost"]).groupby(claims["row"]).sum().reindex(cells.index)
    room = cells["occurred"].sub(claims.groupby("row")["paid"].sum(), fill_value=0).clip(lower=0)
    kept = claims["row"].map(share(room, asked).clip(upper=1)).fillna(1.0)
    known = claims.assign(occurred=claims["paid"] + unpaid * kept, is_claim=True)
    late = claims.assign(paid=0.0, observed_incurred=0.0, occurred=claims["late_cost"] * kept)
    claims = pd.concat([known, late[late["occurred"] > 0].assign(is_claim=False)])
    claims = claims.assign(ultimate_incurred=claims["occurred"], net_premium=0.0)
    rest = cells[list(COSTS)].sub(claims.groupby("row")[list(COSTS)].sum(), fill_value=0)
    unknown = expected_risks(cells.assign(**rest).reset_index(), list(COSTS), treaties)
    risks = pd.concat([claims[unknown.columns.drop("part")], unknown]).set_index("row")
    ceded = cede(risks, COSTS, treaties, sizes)
    return ceded.groupby(["treaty", ceded.index])[CEDED].sum().reset_index("treaty")


def expected_risks(cells: pd.DataFrame, costs: list[str], treaties: pd.DataFrame) -> pd.DataFrame:
    """Rows of a ledger as risks for `cede`, shared by days where a treaty starts in mid-month."""
    rows = by_days(cells, "month", changes(treaties)).assign(event="", is_claim=False)
    amounts = ["net_premium", *costs]
    return rows.assign(**rows[amounts].mul(rows["part"], axis=0))


def by_row(ceded: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """What all the treaties take of each of these rows."""
    return ceded.drop(columns="treaty").groupby(level=0).sum().reindex(rows.index, fill_value=0.0)


def by_treaty(ceded: pd.DataFrame, ledger: pd.DataFrame) -> pd.DataFrame:
    rows = ceded.join(ledger[["partner", "segment", "period"]]).reset_index(drop=True)
    table = roll_up(rows, ["treaty", "period"], CEDED)
    return table.assign(
        ceded_loss_ratio=share(table["ceded_ultimate"], table["ceded_premium"]),
        net_cost=table.eval("ceded_premium - ceded_commission - ceded_ultimate"),
    )


def retained(table: pd.DataFrame) -> dict[str, pd.Series]:
    """The insurer pays the partner on the whole, and has the reinsurer's commission towards it."""
    premium = table["net_premium"] - table["ceded_premium"]
    cost = table["ultimate_incurred"] - table["ceded_ultimate"]
    charges = table.eval("commission + expenses + profit_share - ceded_commission")
    return {
        "retained_premium": premium,
        "retained_ultimate": cost,
        "retained_combined_ratio": share(cost + charges, premium.round(6)),
    }


def notices(claims: pd.DataFrame, treaties: pd.DataFrame) -> pd.DataFrame:
    """The claims, and the events, that have reached half of a retention. The dearest is first."""
    found = [rows for rows in _to_notify(claims, treaties) if len(rows)]
    if not found:
        return pd.DataFrame()
    rows = pd.concat(found).rename(columns={"observed_incurred": "incurred"})
    rows = rows.assign(share_of_retention=share(rows["incurred"], rows["retention"]))
    return rows.sort_values(["treaty", "incurred"], ascending=[True, False], kind="stable")


def _to_notify(claims: pd.DataFrame, treaties: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for treaty, own in protections(treaties[treaties["kind"] != "quota_share"], claims):
        rows = claims.iloc[own].assign(claims=1)
        if treaty.kind == "per_event":
            sums = dict.fromkeys(("claims", "paid", "observed_incurred"), "sum")
            events = rows[rows["event"] != ""].groupby("event", as_index=False)
            rows = events.agg(sums | {"declaration_date": "min"})
            rows = rows.assign(claim_id="", partner="", cover="")
        reached = rows["observed_incurred"] >= max(NOTICE * treaty.retention, 0.005)
        yield rows[reached].assign(treaty=treaty.treaty, retention=treaty.retention)
