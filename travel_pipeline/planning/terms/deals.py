"""A scenario's changes to the contract and to the treaties, and a year's figures net of those."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.account.agreements.in_force import ALWAYS, FOR_EVER
from travel_pipeline.account.contracts import Terms, per
from travel_pipeline.account.sizes import Sizes
from travel_pipeline.account.treaties import TERMS, cede, clashes, misfits
from travel_pipeline.base import TRIP_CANCELLATION
from travel_pipeline.errors import InputError
from travel_pipeline.planning.terms.outcome import Deal
from travel_pipeline.planning.terms.scenario import Scenario, TreatyChange
from travel_pipeline.text import listed, tidy


def deal_of(next_terms: pd.DataFrame, partner: str) -> Deal:
    for row in next_terms[next_terms["partner"] == partner].to_dict("records"):
        return Deal(Terms.of(row), row["deficit_brought_forward"])
    return Deal()


def proposed_deal(today: Deal, scenario: Scenario, deficits: str) -> Deal:
    """`deficits` is the column of `next_terms`."""
    given = scenario.model_dump(exclude_none=True)
    terms: dict[str, Any] = {k: given[k] for k in vars(today.terms) if k in given}
    if scenario.commission_rate is not None or scenario.commission_scale == "none":
        terms["commission_scale"] = ()
    elif "commission_scale" in terms:
        terms["commission_scale"] = tuple(sorted(terms["commission_scale"]))
    if scenario.profit_share_cap == "none":
        terms["profit_share_cap"] = None
    deficit, years = today.deficit, scenario.carry_forward_years
    if years is not None and years != today.terms.carry_forward_years:
        deficit = json.loads(deficits)[: years + 1][-1]
    return Deal(replace(today.terms, **terms), given.get("deficit_brought_forward", deficit))


def treaties_of(next_treaties: pd.DataFrame, partner: str, lines: pd.DataFrame) -> pd.DataFrame:
    """Those that protect some of the partner's business."""
    rows = next_treaties[next_treaties["partner"].isin(["", partner])]
    rows = rows[rows["cover"].isin(["", *lines["cover"]])]
    return rows.assign(partner="", valid_from=ALWAYS, valid_to=FOR_EVER)


def proposed_treaties(
    today: pd.DataFrame, changes: list[TreatyChange], lines: pd.DataFrame
) -> pd.DataFrame:
    rows, covers = today.to_dict("records"), sorted(set(lines["cover"]))
    for change in changes:
        given = change.model_dump(exclude_none=True, exclude={"treaty", "remove"})
        given |= {"limit": np.nan} if change.limit == "none" else {}
        if change.cover:
            if (cover := tidy(change.cover).lower()) not in covers:
                raise _fault(change, f"the partner has no cover {cover}, but {listed(covers, 30)}.")
            given["cover"] = cover
        own = [row for row in rows if row["treaty"].casefold() == tidy(change.treaty).casefold()]
        rows = [row for row in rows if not any(row is one for one in own)]
        if not own and (change.remove or not change.kind):
            names = listed(sorted(set(today["treaty"]))) or "none"
            raise _fault(change, f"the partner's treaties are: {names}. A new one needs a `kind`.")
        new = dict.fromkeys(TERMS, np.nan) | {"treaty": change.treaty, "partner": "", "cover": ""}
        new |= {"valid_from": ALWAYS, "valid_to": FOR_EVER}
        rows += [row | given for row in own or [new] if not change.remove]
    table = pd.DataFrame(rows, columns=today.columns).drop_duplicates(ignore_index=True)
    table = table.astype(dict.fromkeys(TERMS, float))
    for row in table.itertuples():
        for column, problem in misfits(row):
            raise _fault(row, f"`{column}`: {problem}")
    for row, _, _, other in clashes(list(table.itertuples())):
        raise _fault(row, f"it and {other.treaty} would cede the same cost twice. Change one.")
    return table


def on_mix(lines: pd.DataFrame, mix: pd.DataFrame) -> pd.DataFrame:
    """A partner's `next_lines`, brought to the premium and the cost of a mix."""
    trips, cost = TRIP_CANCELLATION.holds(lines), lines["expected_cost"]
    wanted = np.where(trips, mix["cancellation_cost"].sum(), mix["other_cost"].sum())
    return lines.assign(
        net_premium=mix["net_premium"].sum()
        * per(lines["net_premium"], lines["net_premium"].sum()),
        expected_cost=wanted * per(cost, cost.groupby(trips).transform("sum")),
    )


def net_of_treaties(
    gross: Mapping[str, float], lines: pd.DataFrame, treaties: pd.DataFrame, sizes: Sizes
) -> dict[str, float]:
    """The year's figures, with what is ceded and what is retained of them."""
    premium = commission = cost = 0.0
    if len(treaties):
        risks = lines.assign(day=ALWAYS, event="", is_claim=False).reset_index(drop=True)
        ceded = cede(risks, {"expected_cost": "ceded_cost"}, treaties, sizes)
        premium, commission, cost = ceded[["ceded_premium", "ceded_commission", "ceded_cost"]].sum()
    result, kept = (
        gross["insurer_result"] - premium + commission + cost,
        gross["net_premium"] - premium,
    )
    return {
        **gross,
        "ceded_premium": premium,
        "ceded_commission": commission,
        "ceded_cost": cost,
        "retained_result": result,
        "retained_combined_ratio": 1 - result / kept if kept > 0.005 else np.nan,
    }


def _fault(row: Any, problem: str) -> InputError:
    return InputError(f"`treaties`, {row.treaty}: {problem}")
