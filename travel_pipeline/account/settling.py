"""The ledger under the contracts and the treaties."""

from collections.abc import Iterator

import pandas as pd

from travel_pipeline.account import reinsurance
from travel_pipeline.account.agreements import Agreements
from travel_pipeline.account.agreements.in_force import next_years_day
from travel_pipeline.account.contract_years import ContractYears
from travel_pipeline.account.ledger import Developed, unexpired
from travel_pipeline.account.slices import CELL, sold_slices
from travel_pipeline.account.statement import past_results, statement_tables
from travel_pipeline.account.treaties import protects
from travel_pipeline.base import PolicyBase
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision


def settle(
    base: PolicyBase,
    ledger: pd.DataFrame,
    developed: Developed,
    agreements: Agreements,
    settings: Settings,
) -> tuple[pd.DataFrame, Output]:
    """The ledger with the commission now due, the profit share and what is ceded."""
    slices = sold_slices(base, ledger, developed, agreements.spans)
    contracts = ContractYears.of(slices, agreements.spans, settings.account.calendar)
    ledger = ledger.assign(
        provisional_commission=ledger["commission"],
        **contracts.spread(ledger, CELL, contracts.years),
        occurred=ledger["ultimate_incurred"] - unexpired(ledger),
    )
    claims, treaties = reinsurance.known_claims(base, developed), agreements.treaties
    sizes = reinsurance.sizes_of(claims, treaties)
    ceded = reinsurance.ceded_rows(ledger, claims, treaties, sizes)
    tables = statement_tables(contracts.years) | {
        "reinsurance": reinsurance.by_treaty(ceded, ledger),
        "reinsurance_notices": reinsurance.notices(claims, treaties),
        **sizes.tables(),
    }
    working = {"slices": slices, "past_results": past_results(contracts.years)}
    warnings = [*_lapses(agreements, ledger, base.vision), *_free_cover(treaties)]
    output = Output(tables, working | agreements.working, warnings=list(warnings))
    return ledger.join(reinsurance.by_row(ceded, ledger)), output


def provisional(ledger: pd.DataFrame) -> pd.DataFrame:
    """With the products' commission again, to be settled afresh."""
    return ledger.assign(commission=ledger["provisional_commission"])


def _lapses(agreements: Agreements, ledger: pd.DataFrame, vision: Vision) -> Iterator[Notice]:
    """Terms that were in force in the last year, and that nothing follows in the next."""
    since, day = str(vision.shift(-11).start), next_years_day(vision)
    for partner, own in agreements.spans.groupby("partner"):
        own = own[own["valid_from"] <= day]
        ended = own[own["agreed"] & own["valid_to"].between(since, day, "left")]
        slid = (ended["commission_scale"] != "").any() and not own["commission_scale"].iloc[-1]
        if len(ended) and (slid or not own["agreed"].iloc[-1]):
            text = (
                f"The {'commission scale' if slid else 'contract'} of {partner} has ended by "
                f"{day}, so the forecast and the rate indication go on with its products' rates. "
                "If it is renewed, add the new rows or empty valid_to."
            )
            yield Notice("contract_ends", "medium", text, str(partner))
    renewed, later = agreements.treaties_on(day), ledger.assign(day=day)
    for row in agreements.treaties.itertuples():
        if since <= str(row.valid_to) < day:
            own = later[protects(row._replace(valid_to=day), later)]
            heirs = renewed[renewed["kind"] == row.kind].itertuples()
            if len(own) and not any(protects(heir, own).any() for heir in heirs):
                text = (
                    f"The treaty {row.treaty} ends on {row.valid_to}, and later departures are "
                    "retained in full. If it is renewed, add the new row or empty valid_to."
                )
                yield Notice("treaty_ends", "medium", text)


def _free_cover(treaties: pd.DataFrame) -> Iterator[Notice]:
    free = treaties[(treaties["kind"] != "quota_share") & treaties["premium_rate"].isna()]
    for name in free["treaty"].unique():
        text = (
            f"The treaty {name} has no premium_rate, so the retained figures take it as free. "
            "Give its rate, or 0%."
        )
        yield Notice("treaty_without_premium", "medium", text)
