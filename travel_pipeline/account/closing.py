"""A vision's account: the ledger is filled, overruled and settled, then summed."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from travel_pipeline.account import provisions, second_opinion
from travel_pipeline.account.agreements import Agreements
from travel_pipeline.account.backtest import backtest_covers
from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.account.events import event_costs, without_events
from travel_pipeline.account.hindsight import earlier_visions
from travel_pipeline.account.intervals import JointOutcomes
from travel_pipeline.account.journal import balances, journal
from travel_pipeline.account.ledger import KEY, Developed, by_month, cost_rows, with_all
from travel_pipeline.account.movement import account_movement
from travel_pipeline.account.overrides import apply_overrides
from travel_pipeline.account.premiums import premium_blocks, unearned_premium
from travel_pipeline.account.settling import settle
from travel_pipeline.account.totals import summarise
from travel_pipeline.base import PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.notice import Notice
from travel_pipeline.projection.scopes import lags_of, roll_up, statuses
from travel_pipeline.projection.triangles import triangle
from travel_pipeline.settings import Settings
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

# A product looks annual from so many policies, if this share of its trips last about a year.
YEAR_LONG_POLICIES, YEAR_LONG_SHARE = 5, 0.9


def close_account(
    base: PolicyBase,
    developed: Developed,
    projection: Output,
    overrides: pd.DataFrame,
    settings: Settings,
    agreements: Agreements | None = None,
) -> Output:
    agreements = agreements or Agreements.none()
    with base.connect() as con:
        segments = dict(con.sql("SELECT partner, segment FROM account_partners").fetchall())
    costs = cost_rows(developed, projection)
    blocks = premium_blocks(base, costs)
    premiums = blocks.groupby(KEY)[[*PREMIUMS, "on_level_premium", "estimated_premium"]].sum()
    ledger = costs.merge(premiums.reset_index(), on=KEY, how="outer", validate="1:1")
    ledger = ledger.assign(left_out=ledger["left_out"].eq(True)).fillna(0.0)
    lag = lags_of(base.vision, ledger["month"])
    ledger = ledger.assign(
        segment=ledger["partner"].map(segments),
        period=settings.account.calendar.periods(ledger["month"]),
        lag=lag,
        status=statuses(lag, settings.base.stable_lag),
    )
    ledger["unearned_premium"] = unearned_premium(base, ledger, blocks)
    methods, unused = second_opinion.opinions(*without_events(ledger, developed), settings)
    ledger = second_opinion.weighed_in(ledger, methods)
    ledger["ultimate_incurred"] = ledger["model_ultimate"]
    ledger["override"], output = apply_overrides(ledger, overrides)
    ledger["ultimate_incurred"] += ledger["override"]
    ledger, settled = settle(base, ledger, developed, agreements.named_as(segments), settings)
    outcomes = JointOutcomes(developed, ledger, settings.projection.interval)
    outcomes.widen_provisions(second_opinion.past_misses(methods))
    expected = by_month(developed.get("expected", pd.DataFrame()))
    payments = provisions.payment_shares(ledger, developed)
    booked = provisions.provisions(ledger, payments, outcomes, settings)
    tables = {
        "provision_methods": second_opinion.provision_methods(methods, booked),
        "reserving_practice": provisions.reserving_practice(ledger, developed),
        "ledger": ledger.round(6),
        "account": summarise(ledger, "month", outcomes),
        "account_totals": summarise(ledger, "period", outcomes),
        "provisions": booked,
        "payment_schedule": provisions.payment_schedule(ledger, payments, base.vision),
        "triangle_by_cover": _triangle(ledger, developed, base, settings),
        "expected_by_cover": expected,
        "journal_balances": balances(ledger, booked),
        **settled.tables,
    }
    labels = {"vision": str(base.vision)}
    target = settings.projection.target_combined_ratio
    for name, table in tables.items():
        rows = table.assign(**labels, target_combined_ratio=target)
        output.tables[name] = declared(name).select(rows)
    output.working |= {"ledger": ledger, "premium_blocks": blocks, **settled.working}
    if len(agreements.counts):
        counts = [output.working.get("reconciliation"), agreements.counts]
        output.working["reconciliation"] = pd.concat(counts, ignore_index=True)
    output.working["cost_outcomes"] = outcomes.by_month()
    output.tables["event_costs"], of_events = event_costs(base, ledger, developed)
    output.warnings += [
        *of_events,
        *_warnings(base),
        *unused,
        *settled.warnings,
        *second_opinion.disagreements(tables["provision_methods"], booked, ledger),
    ]
    whole = tables["account_totals"].query("level == 'global' and cover == period == 'all'")
    figures = whole.iloc[0][["net_premium", "loss_ratio", "combined_ratio"]].dropna()
    output.headline = {name: round(float(value), 4) for name, value in figures.items()}
    return output


def look_back(
    base: PolicyBase,
    account: Output,
    developed: Developed,
    earlier: Mapping[Vision, Path],
    settings: Settings,
) -> Output:
    """What moved since the previous vision, and how the earlier ones' accounts turned out."""
    past = earlier_visions(base, account, developed, earlier)
    tables = {"backtest_by_cover": backtest_covers(past, settings)}
    for previous in past[-1:]:
        tables["account_movement"] = account_movement(previous, settings)
        tables["provision_movement"] = provisions.provision_movement(
            previous, account.tables["provisions"]
        )
    entries = journal(account.tables["journal_balances"], past, settings.journal)
    tables["journal"] = entries.assign(vision=str(base.vision))
    names = ("account_movement", "provision_movement", "backtest_by_cover", "journal")
    return Output({name: declared(name).select(tables.get(name)) for name in names})


def _triangle(
    ledger: pd.DataFrame, developed: Developed, base: PolicyBase, settings: Settings
) -> pd.DataFrame:
    if "monthly_costs" not in developed:
        return pd.DataFrame()
    oldest = settings.base.stable_lag + settings.projection.development_months
    oldest = max(oldest, developed["monthly_costs"]["age"].max() + 1)
    months = with_all(ledger[ledger["lag"].between(0, oldest - 1)].rename(columns={"lag": "age"}))
    premium = roll_up(months, ["cover", "age"], ["net_premium"])
    return triangle(with_all(developed["monthly_costs"]), premium, base.vision, "month", "cover")


def _warnings(base: PolicyBase) -> Iterator[Notice]:
    with base.connect() as con:
        products = con.sql("FROM product_totals WHERE NOT is_annual").df()
        undated, cost = con.sql(
            "SELECT count(*), sum(incurred)::DOUBLE FROM other_claims "
            "WHERE is_annual AND occurrence_assumed AND incurred > 0"
        ).fetchall()[0]
    products = products[products["policies"] >= YEAR_LONG_POLICIES]
    for row in products[
        products["year_long"] >= YEAR_LONG_SHARE * products["policies"]
    ].itertuples():
        text = (
            f"The product {row.product_code} of {row.partner} looks annual, as all its trips last "
            "about a year. As single trips its loss ratio is too low. Give its sales cover_start "
            "and cover_end instead of departure_date and return_date."
        )
        yield Notice("looks_annual", "high", text, row.partner)
    if undated:
        text = (
            f"{undated:,} claims on annual policies have no occurrence_date, so they count in the "
            "month of their declaration, and none is held as incurred but not reported."
        )
        yield Notice("undated_claims", "medium", text, amount=cost)
