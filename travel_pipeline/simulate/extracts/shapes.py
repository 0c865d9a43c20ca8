"""The same simulated book, delivered by one partner as a ledger."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.text import folded

Shape = Literal["snapshots", "movements", "lines"]

_ENDORSED, _ENDORSEMENT = 0.2, 0.3
_MOST_CLAIM_LINES = 3


def redeliver(
    folder: Path,
    partner: str,
    *,
    sales: Shape = "snapshots",
    claims: Shape = "snapshots",
    refunded: float = 0.0,
    standing_reserves: bool = False,
) -> str:
    """Move a partner's rows to files of its own, in those shapes. Returns their travel.toml lines.

    The true book at the last vision is unchanged. `refunded` is the share of further sales that a
    negative row reverses in the next file. With `standing_reserves`, a claim closed at zero is
    `rejected` instead, and keeps a reserve.
    """
    inbox, rng = Portfolio(Path(folder)).inbox, np.random.default_rng([0, 7])
    sold, claimed = (take(inbox / table, partner) for table in ("sales", "claims"))
    if sold.empty:
        raise InputError(f"{inbox} holds no sale of {partner!r} to deliver again.")
    as_sales: dict[str, Callable] = {"movements": _sale_movements, "lines": _sale_lines}
    as_claims: dict[str, Callable] = {"movements": _payments, "lines": _claim_lines}
    if refunded:
        sold = pd.concat([sold, _refunded_sales(sold, refunded, rng)], ignore_index=True)
    if standing_reserves:
        claimed = _with_standing_reserves(claimed)
    rules = []
    for table, rows, shape, shapers in (
        ("sales", sold, sales, as_sales),
        ("claims", claimed, claims, as_claims),
    ):
        prefix = f"{table}/{folded(partner)}_"
        shaped = rows if shape == "snapshots" else shapers[shape](rows, rng)
        for name, extract in shaped.groupby("file"):
            rewrite(extract.drop(columns="file"), inbox / f"{prefix}{name}")
        if shape != "snapshots":
            pattern = json.dumps(f"{prefix}*", ensure_ascii=False)
            rules.append(f'[[intake.files]]\npattern = {pattern}\nrows = "{shape}"\n')
    return "".join(rules)


def take(folder: Path, partner: str) -> pd.DataFrame:
    """Remove the partner's rows from the shared extracts, and return them with their `file`."""
    taken = []
    for path in sorted(folder.glob(f"{folder.name}_*")):
        read: Callable = pd.read_csv if path.suffix == ".csv" else pd.read_parquet
        rows = read(path)
        own = rows.partner == partner
        taken.append(rows[own].assign(file=path.name))
        rewrite(rows[~own], path)
    return pd.concat(taken, ignore_index=True)


def rewrite(rows: pd.DataFrame, path: Path) -> None:
    rows = rows.astype({name: "Int64" for name in ("travellers", "benef_numBenef") if name in rows})
    if path.suffix == ".csv":
        rows.to_csv(path, index=False, float_format="%.2f")
    else:
        rows.to_parquet(path, index=False)


def _refunded_sales(sales: pd.DataFrame, share: float, rng: np.random.Generator) -> pd.DataFrame:
    extracts = sales.groupby("file").extract_date.first()
    following = dict(zip(extracts.index, extracts.index[1:], strict=False))
    firsts = sales.drop_duplicates("policy_id")
    drawn = (rng.random(len(firsts)) < share) & firsts.file.isin(following) & (firsts.premium > 0)
    sold = firsts[drawn].assign(policy_id="R" + firsts.policy_id[drawn])
    later = sold.file.map(following)
    refunds = sold.assign(
        premium=-sold.premium,
        trip_cost=-sold.trip_cost,
        file=later,
        extract_date=later.map(extracts),
    )
    return pd.concat([sold, refunds])


def _sale_movements(sales: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A correction shows only its difference, and some sales are endorsed within their month."""
    before = sales.groupby("policy_id").premium.shift().fillna(0)
    moved = sales.assign(premium=sales.premium.where(sales.premium < 0, sales.premium - before))
    endorsed = moved[(rng.random(len(moved)) < _ENDORSED) & (moved.premium > 0)]
    extra = (endorsed.premium * _ENDORSEMENT).round(2)
    moved.loc[endorsed.index, "premium"] -= extra
    return pd.concat([moved, endorsed.assign(premium=extra)]).sort_index(kind="stable")


def _sale_lines(sales: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    lines = _split(sales, sales.travellers.fillna(1).clip(lower=1), ["premium", "trip_cost"])
    return lines.assign(travellers=lines.travellers.clip(upper=1))


def _payments(claims: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    return claims.assign(paid=claims.paid - claims.groupby("claim_id").paid.shift().fillna(0))


def _claim_lines(claims: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    numbers, names = pd.factorize(claims.claim_id)
    parts = rng.integers(1, _MOST_CLAIM_LINES + 1, len(names))[numbers]
    return _split(claims, pd.Series(parts, claims.index), ["paid", "reserve"])


def _split(rows: pd.DataFrame, parts: pd.Series, amounts: list[str]) -> pd.DataFrame:
    """Each row as so many equal lines, of which the first takes the odd cents."""
    parts = parts.astype(int)
    lines = rows.loc[rows.index.repeat(parts)].copy()
    first = ~lines.index.duplicated()
    for name in amounts:
        each = (rows[name] / parts).round(2)
        rest = (rows[name] - each * (parts - 1)).round(2)
        lines[name] = np.where(first, rest[lines.index], each[lines.index])
    return lines


def _with_standing_reserves(claims: pd.DataFrame) -> pd.DataFrame:
    refused = (claims.status == "closed") & (claims.paid == 0)
    usual = round(claims.paid[claims.paid > 0].mean(), 2)
    standing = claims.groupby("claim_id").reserve.shift().fillna(usual)
    return claims.assign(
        reserve=claims.reserve.mask(refused, standing),
        status=claims.status.mask(refused, "rejected"),
    )
