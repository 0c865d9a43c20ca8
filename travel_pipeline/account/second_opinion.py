"""The classic methods beside our own: their record on this book, and the weight that it earns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from travel_pipeline.account.ledger import Developed, with_all
from travel_pipeline.account.track_record import LUCK, Triangles, sampling_noise, track_record
from travel_pipeline.base import LINE, Line
from travel_pipeline.notice import Notice
from travel_pipeline.projection.scopes import SCOPE, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.settings.provisions import METHODS, MethodChoice
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.text import nearest

OURS = METHODS[0]
OWNER = ["partner", "segment", "cover"]
PROVISION = "observed_incurred - paid + revision + ibnr"
BY_PARTNER = ["error", "unpaid", "missed_squared", "unpaid_squared"]
# A method is taken seriously, in the warning of disagreement, up to this many times the best error.
CREDIBLE = 1.5
MISLED_BY = {"reserves": ["incurred_chain_ladder", "cape_cod"], "settlement": ["paid_chain_ladder"]}


def opinions(
    ledger: pd.DataFrame, developed: Developed, settings: Settings
) -> tuple[pd.DataFrame, list[Notice]]:
    """For each row of the ledger and method: its `gap` to our ultimate, its `claims_provision`,
    and its `weight`. A partner's first row has sums over the replays: the method's `error`, the
    cost then `unpaid`, and the squares of that and of what the weighted sum `missed` by. `record`
    is the portfolio's relative miss."""
    parts, notices = [], []
    names = ("monthly_costs", "replays", "distortions", "claim_costs")
    tables = {name: developed[name] for name in names if name in developed}
    for key, rows in ledger.groupby(LINE):
        line = Line(*key)
        own = {name: table[line.holds(table)] for name, table in tables.items()}
        parts.append(_of_line(rows, own, line))
    rows = pd.concat(parts)
    for choice in sorted(settings.provisions.methods, key=lambda choice: bool(choice.partner)):
        chosen = np.ones(len(rows), bool)
        for column, name in (("cover", choice.cover), ("partner", choice.partner)):
            chosen &= (rows[column].str.lower() == name.lower()).to_numpy() | (not name)
        its = chosen & (rows["method"] == choice.method)
        rows.loc[chosen, ["weight", "reason"]] = 0.0, ""
        rows.loc[its, ["weight", "reason"]] = 1.0, choice.reason
        if not chosen.any():
            notices.append(_unused(choice, rows))
    ours = ledger.eval(PROVISION)
    # A triangle does not tell past events from those to come, so its gap is shared as ours is.
    past = share(ours.abs(), ours.abs() + ledger["unexpired_cost"].abs()).fillna(1.0)
    rows["ours"], rows["past_gap"] = ours, past.reindex(rows.index) * rows["gap"]
    return rows.assign(claims_provision=rows["ours"] + rows["past_gap"]), notices


def weighed_in(ledger: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The ledger at the weighted sum of the `opinions`."""
    added = rows[["gap", "past_gap"]].mul(rows["weight"], axis=0).groupby(level=0).sum()
    weighted = (rows["reason"] == "").groupby(level=0).all()
    moving = ledger.eval("status != 'stable' or revision != 0 or ibnr != 0") & (ledger["lag"] >= 0)
    past, ahead = (
        gap.mask(weighted, _evened(gap, size.clip(lower=0) * moving, ledger))
        for gap, size in (
            (added["past_gap"], ledger.eval(PROVISION)),
            (added["gap"] - added["past_gap"], ledger["unexpired_cost"]),
        )
    )
    unreported = np.maximum(past, -ledger["ibnr"].clip(lower=0))
    return ledger.assign(
        ibnr=ledger["ibnr"] + unreported,
        revision=ledger["revision"] + past - unreported,
        unexpired_cost=ledger["unexpired_cost"] + ahead,
        model_ultimate=ledger["model_ultimate"] + past + ahead,
    )


def provision_methods(rows: pd.DataFrame, booked: pd.DataFrame) -> pd.DataFrame:
    """From the `opinions` and the provisions. A sum's weights are those of its provisions."""
    size = rows["ours"].abs() + 1e-3
    rows = rows.assign(size=size, weighted=size * rows["weight"])
    sums = ["claims_provision", "error", "unpaid", "size", "weighted"]
    table = roll_up(with_all(rows), ["cover", "method"], sums)
    reasons = rows[rows["reason"] != ""].groupby(["partner", "cover", "method"])["reason"].first()
    table = table.join(reasons, on=["scope", "cover", "method"])
    table = table.assign(
        claims_provision=table["claims_provision"].round(2),
        past_error=share(table["error"], table["unpaid"]),
        weight=(table["weighted"] / table["size"]).round(6),
        reason=table["reason"].where(table["level"] == "partner").astype(object).fillna(""),
    )
    selected = booked[[*SCOPE, "cover", "claims_provision"]].assign(method="selected", reason="")
    return pd.concat([table, selected], ignore_index=True)


def disagreements(
    methods: pd.DataFrame, booked: pd.DataFrame, ledger: pd.DataFrame
) -> Iterator[Notice]:
    """Where a method with a good record, or most, lie further off than the interval is wide.

    A cover too young to replay, or with claims missing, has triangles that say nothing.
    """
    late = ledger.loc[ledger["late_extract_cost"] != 0, "cover"]
    methods = methods[methods["past_error"].notna() & ~methods["cover"].isin(late)]
    rows = methods.merge(booked, on=[*SCOPE, "cover"], suffixes=("", "_booked"))
    for cover, own in rows.query("level == 'global' and cover != 'all'").groupby("cover"):
        first, gaps = own.iloc[0], (own["claims_provision"] - own["claims_provision_booked"]).abs()
        width = first["claims_provision_high"] - first["claims_provision_low"]
        far = gaps > max(width, LUCK * abs(first["claims_provision_booked"]), 1)
        credible = own["past_error"] <= CREDIBLE * own["past_error"].min()
        if (far & credible).any() or far.sum() > 2:
            named = "; ".join(
                f"{r.method} {r.claims_provision:,.0f}" for r in own[far].itertuples()
            )
            text = (
                f"The methods disagree on the claims provision of {cover} by more than its "
                f"interval: {first['claims_provision_booked']:,.0f} is booked, against {named}. "
                "See provision_methods, and choose in `[provisions] methods` if you know better."
            )
            yield Notice("methods_disagree", "medium", text, None, cover, gaps[far].min())


def _of_line(rows: pd.DataFrame, own: Developed, line: Line) -> pd.DataFrame:
    none = dict.fromkeys(["gap", "record", *BY_PARTNER], 0.0) | {"reason": ""}
    found = [rows[OWNER].assign(method=m, weight=1.0 * (m == OURS), **none) for m in METHODS]
    if (costs := own.get("monthly_costs")) is None or costs.empty:
        return pd.concat(found)
    triangles = Triangles(rows, costs)
    rows, place = triangles.rows, triangles.partners.get_indexer(triangles.rows["partner"])
    today = triangles.ultimates(rows, "model_ultimate")
    record = track_record(triangles, today, own["replays"])
    noise = sampling_noise(triangles, own["claim_costs"]["cost"])
    weights = record.weights(noise, _allowed(triangles, own["distortions"], line))
    missed, first = (record.errors * weights).sum(axis=1), ~rows["partner"].duplicated()
    whole = ratio(*np.linalg.norm(np.sum([missed, record.unpaid], axis=2), axis=1))
    for number, table in enumerate(found):
        sums = np.abs(record.errors[:, number]), record.unpaid, missed**2, record.unpaid**2
        for name, amounts in zip(BY_PARTNER, sums, strict=True):
            table.loc[rows.index, name] = amounts.sum(axis=0)[place] * first
        table.loc[rows.index, "gap"] = (today[number] - today[0])[place, rows["lag"]]
        weight = table["partner"].map(pd.Series(weights[number], triangles.partners))
        table["weight"], table["record"] = weight.fillna(table["weight"]), float(whole)
    return pd.concat(found)


def _allowed(triangles: Triangles, distortions: pd.DataFrame, line: Line) -> np.ndarray:
    """By method and partner: whether nothing is known to mislead it."""
    rows, allowed = triangles.rows, pd.DataFrame(True, METHODS, triangles.partners)
    # A triangle knows neither what is missing, nor which months were out of the ordinary.
    unusual = rows.eval("late_extract_cost != 0 or left_out or policies - normal_policies > 0.5")
    # For cancellation, `projection.selected` decides.
    if line.from_sale or unusual.any():
        allowed.iloc[1:] = False
    for kind, partners in distortions.groupby("kind")["partner"]:
        allowed.loc[MISLED_BY[kind], allowed.columns.isin(partners)] = False
    unpriced = rows.query("ibnr > 0 and on_level_premium <= 0")["partner"]
    allowed.loc["cape_cod", allowed.columns.isin(unpriced)] = False
    return allowed.to_numpy()


def _evened(gap: pd.Series, size: pd.Series, ledger: pd.DataFrame) -> pd.Series:
    """Each partner's gap, shared among its months by `size`. A month's own is mostly noise."""
    owner = [ledger[name] for name in ("partner", *LINE)]
    whole, base = (amount.groupby(owner).transform("sum") for amount in (gap, size))
    return (size * whole / base).where((base > 0) & (whole > -base), gap)


def past_misses(rows: pd.DataFrame) -> pd.DataFrame:
    """What `model_errors` reads of the `opinions`: by cover and partner, with methods across."""
    booked, size = rows["claims_provision"] * rows["weight"], rows["ours"].abs() + 1e-3
    sums = rows[["past_gap", "missed_squared", "unpaid_squared"]].assign(
        booked=booked, weight=rows["weight"] * size, missed=rows["record"] * booked
    )
    return sums.groupby([rows["cover"], rows["partner"], rows["method"]]).sum().unstack()


def _unused(choice: MethodChoice, rows: pd.DataFrame) -> Notice:
    """No error, since an earlier vision may lack a partner that a later one has."""
    given = {c: name for c, name in (("cover", choice.cover), ("partner", choice.partner)) if name}
    asked = " and ".join(f"the {column} {name!r}" for column, name in given.items())
    near = " and ".join(repr(nearest(name, rows[c].unique())) for c, name in given.items())
    text = (
        f"travel.toml: `provisions.methods` chooses {choice.method} for {asked}, of which this "
        f"vision has nothing, so the choice is not applied. Did you mean {near}?"
    )
    return Notice("unused_method", "high", text, choice.partner or None, choice.cover or None)
