"""Each projection method against the rolling average, with default settings.

python -m benchmarks.projection WORK [hotel drift steady shock new_partner] [--seeds 0 1 2]

Each vision's figures are kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.projection_peers import triangle_methods
from tests.projection.portfolios import projected, settings_of
from tests.simulate.outcomes import true_outcomes
from tests.support import policy_base, public_portfolio
from travel_pipeline.base import PolicyBase
from travel_pipeline.settings.projection import METHODS
from travel_pipeline.simulate import LAST_VISION, write_portfolio
from travel_pipeline.vision import Vision

EARLIEST_LAG, LATEST_LAG = -4, 2
YEAR = LAST_VISION.shift(-11).through(LAST_VISION)
QUICK = ("rolling_average", "development")
CELL = ["scope", "departure_month"]


@dataclass(frozen=True)
class Case:
    visions: list[Vision]
    methods: tuple[str, ...]
    policies: int = 0
    frequency: float = 0.0056


# A sixth of the policies at six times the frequency gives as many claims, much sooner.
SMALL = Case(YEAR, QUICK, 500_000, 6 * 0.0056)
CASES = {
    "hotel": Case(Vision(2016, 9).through(Vision(2017, 4)), METHODS),
    "hotel_early": Case(Vision(2016, 1).through(Vision(2016, 8)), (*QUICK, "gbm_claims")),
    "drift": Case(YEAR, tuple(m for m in METHODS if m != "frequency_severity"), 3_000_000),
    "steady": SMALL,
    "shock": SMALL,
    "new_partner": SMALL,
}


def outcomes(name: str, seed: int, root: Path) -> pd.DataFrame:
    """Write the inbox, and return the true cost of the policies sold by each vision."""
    case, kept = CASES[name], root / "outcomes.parquet"
    if not kept.exists():
        shutil.rmtree(root, ignore_errors=True)
        if case.policies:
            options = {"frequency": case.frequency, "medical": False, "file_format": "parquet"}
            truth = write_portfolio(root, case.policies, seed, scenario=name, **options)
            true_outcomes(truth, *case.visions).to_parquet(kept)
        else:
            _hotel_outcomes(public_portfolio("resort-hotel", root), case.visions).to_parquet(kept)
    return pd.read_parquet(kept).rename(columns={"partner": "scope"})


def _hotel_outcomes(root: Path, visions: list[Vision]) -> pd.DataFrame:
    sales, claims = (pd.read_csv(root / "inbox" / t / f"{t}.csv") for t in ("sales", "claims"))
    sales = sales.merge(claims[["policy_id", "paid"]], how="left")
    sales["departure_month"] = sales["departure_date"].str[:7]
    return pd.concat(
        sales[sales["subscription_date"] <= str(vision.end)]
        .groupby(["partner", "departure_month"], as_index=False)
        .agg(actual=("paid", "sum"))
        .assign(vision=str(vision))
        for vision in visions
    )


def projections(
    base: PolicyBase, methods: tuple[str, ...], truth: pd.DataFrame, peers: bool
) -> pd.DataFrame:
    """Every method's figure for each partner and for the portfolio, beside the true cost."""
    tables = projected(base, settings_of(methods=list(methods))).tables
    ours = tables["projection"].rename(columns={"ultimate_incurred": "projected"})
    ours = ours[ours["lag"].between(EARLIEST_LAG, LATEST_LAG)]
    truth = truth[truth["departure_month"].isin(ours["departure_month"])]
    others = [_peers(base, ours, tables["iptc_windows"])] if peers else []
    if "floor" in truth:
        others.append(truth.assign(method="floor", projected=truth["floor"]))
    partners = pd.concat([ours[ours["level"] == "partner"], *others])
    bounds = ["ultimate_low", "ultimate_high"]
    # A cell that a method leaves out counts as projected at zero.
    cells = pd.concat([partners[CELL], truth[CELL]]).drop_duplicates()
    rows = cells.merge(partners["method"].drop_duplicates(), how="cross")
    rows = rows.merge(partners[[*CELL, "method", "projected", *bounds]], how="left")
    rows = rows.merge(truth[[*CELL, "actual"]], how="left").fillna(0.0)
    whole = rows.groupby(["departure_month", "method"], as_index=False)[
        ["projected", "actual"]
    ].sum()
    whole = whole.merge(
        ours.loc[ours["level"] == "global", ["departure_month", "method", *bounds]], how="left"
    )
    rows = pd.concat([rows.assign(level="partner"), whole.assign(level="global", scope="all")])
    late = tables["data_freshness"].groupby("scope")["late"].any().mean()
    return rows.merge(ours[["departure_month", "lag"]].drop_duplicates()).assign(called_late=late)


def _peers(base: PolicyBase, ours: pd.DataFrame, windows: pd.DataFrame) -> pd.DataFrame:
    """Bornhuetter-Ferguson starts from the 12-month IPTC, the portfolio's where there is none."""
    iptc = windows[windows["window_months"] == 12].set_index(["level", "scope"])["iptc"]
    prior = ours.query("level == 'partner' and selected")[[*CELL, "lag", "trip_cost"]]
    own = prior["scope"].map(iptc["partner"]).fillna(iptc["global", "all"])
    prior = prior.assign(partner=prior["scope"], expected=own * prior["trip_cost"])
    return triangle_methods(base, prior, EARLIEST_LAG)


def run(work: Path, name: str, seed: int, keep_bases: bool, quick: bool) -> None:
    case, root = CASES[name], work / "portfolios" / f"{name}-{seed}"
    for vision in case.visions:
        result, folder = work / f"{name}-{seed}-{vision}.parquet", root / f"base-{vision}"
        if result.exists():
            continue
        truth = outcomes(name, seed, root).query(f"vision == '{vision}'")
        if not folder.exists():
            shutil.rmtree(root / "building", ignore_errors=True)
            (root / "building").mkdir()
            policy_base(root, vision, folder=root / "building").folder.rename(folder)
        rows = projections(PolicyBase(folder), QUICK if quick else case.methods, truth, not quick)
        rows.assign(case=name, seed=seed, vision=str(vision)).to_parquet(result)
        if not keep_bases:
            shutil.rmtree(folder)
        print(name, seed, vision, flush=True)


def scores(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Weighted absolute error, its ratio to the rolling average's, bias and coverage."""
    future = rows["lag"] < 0
    within = rows["actual"].between(rows["ultimate_low"] - 0.005, rows["ultimate_high"] + 0.005)
    rows = rows.assign(
        absolute=(rows["projected"] - rows["actual"]).abs(),
        future_projected=rows["projected"] * future,
        future_actual=rows["actual"] * future,
        within=within.astype(float).where(rows["method"] == "development"),
    )
    groups = rows.groupby(["level", *keys, "method"])
    sums = groups[["absolute", "projected", "actual", "future_projected", "future_actual"]].sum()
    error = sums["absolute"] / sums["actual"]
    ratio = (
        error / error.xs("rolling_average", level="method").reindex(error.index.droplevel(-1)).array
    )
    coverage = groups["within"].mean()
    return pd.DataFrame(
        {
            "error": error["partner"],
            "ratio": ratio["partner"],
            "global_error": error["global"],
            "global_ratio": ratio["global"],
            "bias": (sums["projected"] / sums["actual"])["partner"] - 1,
            "future_bias": (sums["future_projected"] / sums["future_actual"])["partner"] - 1,
            "coverage": coverage["partner"],
            "global_coverage": coverage["global"],
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; default: all")
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1, 2])
    parser.add_argument("--keep-bases", action="store_true", help="to compare versions of a method")
    parser.add_argument("--quick", action="store_true", help="`development` and its yardstick only")
    options = parser.parse_args()
    for name in options.cases or CASES:
        for seed in options.seeds if CASES[name].policies else [0]:
            run(options.work, name, seed, options.keep_bases, options.quick)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    print(scores(rows, ["case"]).round(3).to_string())
    by_seed = scores(rows, ["case", "seed"]).query("method in ['development', 'floor']")
    print(by_seed.round(3).to_string())
    visions = rows.drop_duplicates(["case", "seed", "vision"])
    print(visions.groupby("case")["called_late"].mean().round(4).to_string())


if __name__ == "__main__":
    main()
