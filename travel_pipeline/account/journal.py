"""The entries that take finance's books from the previous vision's balances to this one's."""

from collections.abc import Sequence

import pandas as pd

from travel_pipeline.account.hindsight import Hindsight
from travel_pipeline.account.provisions import OWNER, unearned
from travel_pipeline.projection.scopes import roll_up
from travel_pipeline.settings.journal import ENTRIES, JournalSettings

KEY = ["partner", "cover", "entry"]


def balances(ledger: pd.DataFrame, provisions: pd.DataFrame) -> pd.DataFrame:
    """By partner, cover and entry: all that there is to post since the book began, to the cent."""
    rows = ledger.assign(
        deferred_profit_share=unearned(ledger, "profit_share"),
        deferred_ceded_commission=unearned(ledger, "ceded_commission"),
    )
    names = [
        *("net_premium", "commission", "provisional_commission", "profit_share"),
        *("deferred_profit_share", "ceded_premium", "ceded_commission", "ceded_paid"),
        "deferred_ceded_commission",
    ]
    booked = provisions.query("level == 'partner'").rename(columns={"scope": "partner"})
    sums = rows.groupby(OWNER, as_index=False)[names].sum().round(2)
    sums = sums.merge(booked, on=["partner", "cover"], validate="1:1")
    sums = sums.assign(
        premium_written=sums["net_premium"],
        premium_earned=sums["net_premium"] - sums["unearned_premium"],
        claims_paid=sums["paid"],
        commission=sums["provisional_commission"],
        sliding_commission=sums["commission"] - sums["provisional_commission"],
    )
    long = sums.melt(OWNER, list(ENTRIES), "entry", "balance").round(2)
    return long[long["balance"] != 0].sort_values(KEY, ignore_index=True)


def journal(
    now: pd.DataFrame, past: Sequence[Hindsight], settings: JournalSettings
) -> pd.DataFrame:
    """Since the latest earlier vision that had a journal; with none, since the book began."""
    previous = next((one for one in reversed(past) if one.has("journal_balances")), None)
    if previous:
        before = previous.with_segments(previous.table("journal_balances"))
        now = pd.concat([now, before.assign(balance=-before["balance"])])
    moves = roll_up(now, ["cover", "entry"], ["balance"])
    sides = [
        moves.assign(
            ledger_account=moves["entry"].map({e: pair[side] for e, pair in ENTRIES.items()}),
            amount=sign * moves["balance"].round(2),
        )
        for side, sign in enumerate((1, -1))
    ]
    rows = pd.concat(sides)
    rows["ledger_account"] = rows["ledger_account"].map(lambda n: settings.accounts.get(n, n))
    # Two of our accounts may be one of the user's, and the entry then cancels out.
    key = ["level", "scope", "cover", "entry", "ledger_account"]
    rows = rows.sort_index(kind="stable").groupby(key, as_index=False, sort=False)["amount"].sum()
    rows = rows[rows["amount"] != 0]
    return rows.assign(
        debit=rows["amount"].clip(lower=0),
        credit=(-rows["amount"]).clip(lower=0),
        previous_vision=str(previous.then) if previous else "",
    )
