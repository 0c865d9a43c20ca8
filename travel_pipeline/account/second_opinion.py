"""The classic methods beside our own: their record on this book, and the weight that it earns."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from travel_pipeline.account.classic_methods import classic_ultimates
from travel_pipeline.account.ledger import Developed, with_all
from travel_pipeline.base import LINE, Line
from travel_pipeline.notice import Notice
from travel_pipeline.projection.scopes import SCOPE, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.settings.provisions import METHODS, MethodChoice
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.text import nearest

OURS = METHODS[0]
# A classic method earns weight only by beating ours at every replay, and by this ratio in all.
CLEARLY_BETTER = 0.8
# An error of less than about this share is luck as much as merit.
LUCK = 0.05
# A method is taken seriously, in the warning of disagreement, up to this many times the best error.
CREDIBLE = 1.5
MISLED_BY = {"reserves": ["incurred_chain_ladder", "cape_cod"], "settlement": ["paid_chain_ladder"]}


def opinions(
    ledger: pd.DataFrame, developed: Developed, settings: Settings
) -> tuple[pd.DataFrame, list[Notice]]:
    """For each row of the ledger and method: its `gap` to our ultimate, its `claims_provision`,
    its `weight`, its past `error` on so much `unpaid` cost, and the weighted sum's `record`."""
    parts, notices = [], []
    tables = {
        n: developed[n] for n in ("monthly_costs", "replays", "distortions") if n in developed
    }
    for key, rows in ledger.groupby(LINE):
        line = Line(*key)
        own = {name: table[line.holds(table)] for name, table in tables.items()}
        # `projection.selected` decides for cancellation, and no triangle knows what is missing.
        held = line.from_sale or bool(rows["late_extract_cost"].any())
        parts.append(_of_line(rows, own, held))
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
    ours = ledger.eval("observed_incurred - paid + revision + ibnr")
    # A triangle does not tell past events from those to come, so its gap is shared as ours is.
    past = share(ours.abs(), ours.abs() + ledger["unexpired_cost"].abs()).fillna(1.0)
    rows["ours"], rows["past_gap"] = ours, past.reindex(rows.index) * rows["gap"]
    return rows.assign(claims_provision=rows["ours"] + rows["past_gap"]), notices


def weighed_in(ledger: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The ledger at the weighted sum of the `opinions`."""
    added = rows[["gap", "past_gap"]].mul(rows["weight"], axis=0).groupby(level=0).sum()
    unreported = np.maximum(added["past_gap"], -ledger["ibnr"].clip(lower=0))
    return ledger.assign(
        ibnr=ledger["ibnr"] + unreported,
        revision=ledger["revision"] + added["past_gap"] - unreported,
        unexpired_cost=ledger["unexpired_cost"] + added["gap"] - added["past_gap"],
        model_ultimate=ledger["model_ultimate"] + added["gap"],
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


def _of_line(rows: pd.DataFrame, own: Developed, held: bool) -> pd.DataFrame:
    """`held` keeps all the weight on our method."""
    found = {
        m: rows[["partner", "segment", "cover"]].assign(
            method=m,
            gap=0.0,
            error=0.0,
            unpaid=0.0,
            record=0.0,
            weight=1.0 * (m == OURS),
            reason="",
        )
        for m in METHODS
    }
    if (costs := own.get("monthly_costs")) is None or costs.empty:
        return pd.concat(found.values())
    rows = rows[rows["lag"].between(0, costs["age"].max())]
    partners, months = (
        pd.Index(sorted({*rows["partner"], *costs["partner"]})),
        costs["age"].max() + 1,
    )

    def laid_out(table: pd.DataFrame, column: str, *axes: str) -> np.ndarray:
        cells = np.zeros((len(partners), *[months] * len(axes)))
        np.add.at(
            cells,
            (partners.get_indexer(table["partner"]), *(table[a] for a in axes)),
            table[column],
        )
        return cells

    paid, incurred = (
        laid_out(costs, n, "age", "development").cumsum(axis=2) for n in ("paid", "incurred")
    )
    premium, ours = (laid_out(rows, name, "lag") for name in ("on_level_premium", "model_ultimate"))
    classic = classic_ultimates(paid, incurred, premium)
    today = {OURS: ours} | classic
    # What is not settled yet has no actual. Half way, it favours neither side.
    actual = (ours + np.median(list(classic.values()), axis=0)) / 2
    errors, unpaid = np.zeros((0, len(METHODS), len(partners))), np.zeros((0, len(partners)))
    for back, replayed in own["replays"].query("lag < @months").groupby("months_back"):
        earlier = np.s_[:, back:, :-back]
        then = {OURS: laid_out(replayed, "ultimate", "lag")[:, back:]}
        then |= classic_ultimates(paid[earlier], incurred[earlier], premium[:, back:])
        missed = np.array(list(then.values())) - actual[:, back:]
        left = actual[:, back:] - np.diagonal(paid[earlier], axis1=1, axis2=2)
        errors = np.concatenate([errors, [missed.sum(axis=2)]])
        unpaid = np.concatenate([unpaid, [left.sum(axis=1)]])
    misled = [method for kind in own["distortions"]["kind"] for method in MISLED_BY[kind]]
    weights = _weights(np.abs(errors).sum(axis=2), unpaid.sum(), METHODS if held else misled)
    record = ratio(*(np.sqrt(a @ a) for a in (errors.sum(axis=2) @ weights, unpaid.sum(axis=1))))
    place, first = partners.get_indexer(rows["partner"]), ~rows["partner"].duplicated()
    for number, (method, table) in enumerate(found.items()):
        table.loc[rows.index, "gap"] = (today[method] - ours)[place, rows["lag"]]
        table.loc[rows.index, "error"] = np.abs(errors[:, number]).sum(axis=0)[place] * first
        table.loc[rows.index, "unpaid"] = unpaid.sum(axis=0)[place] * first
        table["weight"], table["record"] = weights[number], float(record)
    return pd.concat(found.values())


def _weights(errors: np.ndarray, unpaid: float, barred: Sequence[str]) -> np.ndarray:
    """From the errors by replay and method: in inverse proportion to their squares."""
    total = np.hypot(errors.sum(axis=0), LUCK * unpaid) + 1e-9
    better = (errors < errors[:, :1]).all(axis=0) & (total < CLEARLY_BETTER * total[0])
    earned = (better & ~np.isin(METHODS, barred) & (len(errors) > 1)) | (np.array(METHODS) == OURS)
    return earned / total**2 / (earned / total**2).sum()


def past_misses(rows: pd.DataFrame) -> pd.Series:
    """By cover: the standard error of its provision, were it to miss as it did in the replays."""
    return rows.eval("record * claims_provision * weight").groupby(rows["cover"]).sum().abs()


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
