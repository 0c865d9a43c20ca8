"""What the handlers' habits show: the sums behind `reserving_practice`, and warnings."""

from collections.abc import Iterator

import pandas as pd

from travel_pipeline.notice import Notice
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.reserves.practice import MONTHS, Change
from travel_pipeline.projection.reserves.revisions import Revisions
from travel_pipeline.projection.scopes import month_names
from travel_pipeline.text import counted, listed

# Standard reserves are warned of where they miss the claims' cost by more than this share.
STANDARD_GAP = 0.15
# The tail is taken to outlast the history when this share of the oldest three months' claims is
# still open, or was declared in their last three months.
UNFINISHED = 0.02
# A change that touches this share of the reserves bends the factors that all partners share.
WIDESPREAD = 0.1


def practice_sums(experience: Experience, revisions: Revisions) -> pd.DataFrame:
    """By partner and month of valuation."""
    rows, trials = revisions.open_months, revisions.trials
    settled = trials[trials["done"] & (trials["age"] > 0)]
    parts = [
        rows[["partner", "ago", "reserve"]].assign(open_claims=1, standard=1 * rows["nominal"]),
        trials[["partner", "ago"]].assign(to_settle=1, settled=1 * trials["done"]),
        settled[["partner", "ago"]].assign(
            settled_cost=settled["final"] - settled["paid"], settled_reserve=settled["reserve"]
        ),
    ]
    sums = pd.concat(parts).groupby(["partner", "ago"], as_index=False).sum()
    return sums.assign(month=month_names(experience.vision, sums.pop("ago")))


def distortions(revisions: Revisions) -> pd.DataFrame:
    """The `kind` of each recent change, with each `partner` whose triangle it misleads."""
    rows = revisions.open_months
    touched = [
        (change.kind, rows["handler"].isin(change.handlers))
        for change in revisions.changes
        if change.ago < MONTHS
    ]
    recent = rows.groupby(rows["set_ago"] < MONTHS / 2)["nominal"].mean()
    if len(recent) == 2 and abs(recent.diff().iloc[-1]) > STANDARD_GAP:
        touched.append(("reserves", rows["reserve"] > 0))
    found = set()
    for kind, own in touched:
        widespread = rows["reserve"][own].sum() > WIDESPREAD * rows["reserve"].sum()
        found |= {(kind, partner) for partner in rows["partner"][own | widespread].unique()}
    return pd.DataFrame(sorted(found), columns=["kind", "partner"], dtype="str")


def practice_warnings(experience: Experience, revisions: Revisions) -> Iterator[Notice]:
    rows = revisions.open_months
    today = rows[rows["latest"]]
    today = today.assign(revision=revisions.by_claim["revision"].to_numpy()[today["claim"]])
    for handler, own in today[today["nominal"]].groupby("handler"):
        held, added = own["reserve"].sum(), own["revision"].sum()
        alike = rows[(rows["handler"] == handler) & rows["first"] & ~rows["part_paid"]]
        shares = alike.groupby("ago")["nominal"].mean()
        if abs(added) > STANDARD_GAP * held and (shares > 0.3).any() and alike["nominal"].sum() > 2:
            since = experience.vision.shift(-int(shares.index[shares > 0.3].max()))
            text = (
                f"have been opened at a standard reserve since {since}, mostly "
                f"{own['as_set'].mode()[0]:,.2f}. The {counted(len(own), 'open one')} hold "
                f"{held:,.0f}, and are costed at {held + added:,.0f} from settled claims like them."
            )
            yield _notice("standard_reserves", experience, own, text, added)
    told = set()
    for change in (change for change in revisions.changes if change.ago < MONTHS):
        own = today[today["handler"].isin(change.handlers)]
        if len(own) and (change.kind, change.handlers) not in told:
            told.add((change.kind, change.handlers))
            yield _change_warning(experience, change, own)
    yield from _unfinished(experience, today)


def _change_warning(experience: Experience, change: Change, own: pd.DataFrame) -> Notice:
    since, held = experience.vision.shift(-change.ago), own["reserve"].sum()
    if change.kind == "reserves":
        word = "strengthened" if change.factor > 1 else "weakened"
        text = (
            f"have had their reserves {word} since {since}, by {abs(change.factor - 1):.0%} for "
            "like claims. Earlier reserves are restated at today's strength for the estimate. If "
            "the claims themselves have changed, choose `incurred_chain_ladder` for them."
        )
        return _notice(f"reserves_{word}", experience, own, text, held * (1 - 1 / change.factor))
    word = "faster" if change.factor > 1 else "slower"
    text = (
        f"have seen {word} settlement since {since}, at {change.factor:.0%} of the earlier pace. "
        "Open claims are compared with earlier ones as far along, not as old."
    )
    return _notice(f"settlement_{word}", experience, own, text, held)


def _notice(
    code: str, experience: Experience, own: pd.DataFrame, text: str, stake: float
) -> Notice:
    partners = sorted(set(own["partner"]))
    handlers = sorted(set(own["handler"]) - set(partners))
    whose = listed(partners, 20) + (f" handled by {listed(handlers)}" if handlers else "")
    message = f"The {experience.line} claims of {whose} {text} See reserving_practice."
    partner = partners[0] if len(partners) == 1 else None
    return Notice(code, "medium", message, partner, experience.line.cover, stake)


def _unfinished(experience: Experience, today: pd.DataFrame) -> Iterator[Notice]:
    claims = experience.cancellations
    oldest = claims[claims["lag"] > claims["lag"].max() - 3]
    moving = (oldest["reserve"] > 0) | (oldest["age"] < 3)
    if moving.sum() > max(UNFINISHED * len(oldest), 2):
        text = (
            f"The history of {experience.line} is shorter than its tail: after "
            f"{claims['lag'].max()} months, {moving.mean():.0%} of the first months' claims are "
            "open or newly declared. No claim is assumed to be declared later than that, and one "
            "open for longer to cost what the slowest settled claims did. Both may be too low."
        )
        stake = (today["reserve"] + today["revision"]).sum()
        yield Notice("short_tail_history", "medium", text, None, experience.line.cover, stake)
