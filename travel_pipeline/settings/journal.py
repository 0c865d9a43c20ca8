"""Settings of the `[journal]` section, and the entries whose accounts they name."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from travel_pipeline.settings.section import Section
from travel_pipeline.text import nearest

_PROVISIONS = (
    *("case_reserve", "reserve_revision", "ibnr", "override", "handling_expense", "risk_margin"),
    "premium_deficiency",
)
ENTRIES = {
    "premium_written": ("premium_receivable", "unearned_premium"),
    "premium_earned": ("unearned_premium", "earned_premium"),
    "claims_paid": ("claims_paid", "claims_payable"),
    **{name: ("change_in_provisions", name) for name in _PROVISIONS},
    "discount": ("discount", "change_in_provisions"),
    "commission": ("commission", "commission_payable"),
    "sliding_commission": ("commission", "sliding_commission_payable"),
    "deferred_acquisition_cost": ("deferred_acquisition_cost", "commission"),
    "profit_share": ("profit_share", "profit_share_payable"),
    "deferred_profit_share": ("deferred_profit_share", "profit_share"),
    "ceded_premium": ("ceded_premium", "reinsurer"),
    "ceded_unearned_premium": ("ceded_unearned_premium", "ceded_premium"),
    "ceded_commission": ("reinsurer", "ceded_commission"),
    "deferred_ceded_commission": ("ceded_commission", "deferred_ceded_commission"),
    "ceded_paid": ("reinsurer", "ceded_claims"),
    "ceded_provision": ("ceded_provision", "ceded_claims"),
}
"""Each entry's account to debit and to credit, when its balance rises."""
ACCOUNTS = sorted({account for pair in ENTRIES.values() for account in pair})


def _own_accounts(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    for name, own in given.items():
        if name not in ACCOUNTS:
            raise ValueError(
                f"the journal has no account {name!r}. The nearest is {nearest(name, ACCOUNTS)}, "
                f"of {', '.join(ACCOUNTS)}"
            )
        if type(own) not in (str, int) or not str(own).strip():
            raise ValueError(f'give {name} a name or a number in quotes, such as "706100"')
    return {name: str(own).strip() for name, own in given.items()}


class JournalSettings(Section):
    """The entries that finance posts."""

    accounts: Annotated[dict[str, str], BeforeValidator(_own_accounts)] = {}
    """Your own ledger account for each of the journal's, such as {earned_premium = "706100"}. One
    that is left out keeps its name."""
