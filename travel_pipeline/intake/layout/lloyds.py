"""The headings of Lloyd's Coverholder Reporting Standards, version 5.2.

They count only in a file that has several, since `Original currency` alone may stand beside
amounts that are already converted. Of two headings for one column, the first listed is read.
"""

import re
from collections.abc import Sequence

from travel_pipeline.text import folded

FEWEST_HEADINGS = 3
# Patterns over the folded heading. Templates add notes such as "(see code list)" to theirs.
_BOTH = {
    "coverholder(name)?": "partner",
    "certificate(ref|reference|no|number)": "policy_id",
    "policyorgroupref(erence)?": "policy_id",
    "originalcurrency(premium|.*code.*)?": "currency",
}
_HEADINGS = {
    "sales": _BOTH
    | {
        "reportingperiod(enddate)?": "extract_date",
        "(insurance)?productname": "product_code",
        "classofbusiness": "product_code",
        "(lloyds)?riskcode.*": "product_code",
        "section(no|number)": "product_code",
        "policyissuancedate": "subscription_date",
        "riskinceptiondate": "departure_date",
        "riskexpirydate": "return_date",
        "insuredcountry(.*(code|list).*)?": "country",
        "locationofriskcountry(.*(code|list).*)?": "destination",
        "suminsured(amount)?": "trip_cost",
        "grosspremiumpaidthistime": "premium",
        "(total)?grosswrittenpremium(amount)?": "premium",
        "transactiontypeoriginalpremium.*": "transaction_type",
        "risktransactiontype.*": "transaction_type",
    },
    "claims": _BOTH
    | {
        "reportingperiod(enddate)?": "valuation_date",
        "claim(ref|reference)?(number|no)?": "claim_id",
        "dateclaimfirstadvised.*|dateclaimmade": "declaration_date",
        "dateclaimopened": "declaration_date",
        "dateofloss(from)?": "occurrence_date",
        "riskinceptiondate": "departure_date",
        "claimstatus": "status",
        "tpaname": "handler",
        "paidthismonthindemnity": "paid_this_period",
        "paidthismonthfees": "fees_this_period",
        "previouslypaidindemnity": "previously_paid",
        "previouslypaidfees": "previously_paid_fees",
        "reserveindemnity": "reserve",
        "reservefees": "reserve_fees",
        "totalincurred": "incurred",
    },
}
# Headings of the standard that bear on no figure, or repeat what the others hold.
_OF_NO_USE = re.compile(
    r"(uniquemarket|umr|agreement|bindingauthority|coverholderpin|londonbroker|yearofaccount"
    r"|typeofinsurance|insured(full|first|name|address|post|countrysub)|locationof|referto|referred"
    r"|lossdescription|claimantname|dateclosed|datereopened|totalincurred|reportingperiodstart"
    r"|settlementcurrency|rateofexchange|netpremiumto|expirydateoftransaction|riskexpirydate).*"
)


def standard_meanings(table: str, cells: Sequence[str]) -> dict[int, tuple[int, str]]:
    """By place: the heading's rank and its column, which is empty if it is of no use."""
    keys = [re.sub(r"^cr\d{4}", "", folded(cell)) for cell in cells]
    if not any(map(_is_distinctive, keys)):
        return {}
    found: dict[int, tuple[int, str]] = {}
    for rank, (pattern, name) in enumerate(_HEADINGS.get(table, {}).items()):
        found |= {at: (rank, name) for at, key in enumerate(keys) if re.fullmatch(pattern, key)}
    if len(found) < FEWEST_HEADINGS:
        return {}
    return {at: (0, "") for at, key in enumerate(keys) if _OF_NO_USE.fullmatch(key)} | found


def _is_distinctive(key: str) -> bool:
    return key.startswith(("coverholder", "certificateref", "riskinception", "uniquemarket")) or (
        key.endswith("indemnity")
    )
