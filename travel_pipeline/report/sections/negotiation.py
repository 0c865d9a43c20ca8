"""What each partner's terms give today, and a panel to try others. No partner sees this."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Column, Panel, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections.rates import NO_INDICATION
from travel_pipeline.report.terms_workbooks import FIGURES

SHOWN = (
    *("insurer_result", "partner_result", "chance_of_loss", "loss_ratio", "combined_ratio"),
    *("combined_ratio_at_expected_cost", "net_premium", "partner_commission", "profit_share"),
)
OF_CONTRACTS = (
    *("commission_at_expected_cost", "profit_share_at_expected_cost", "deficit_brought_forward"),
)
OF_TREATIES = ("ceded_premium", "ceded_cost", "retained_result", "retained_combined_ratio")
NO_CONTRACT: dict[str, Any] = {
    **{"commission_scale": "", "insurer_margin": 0, "profit_share_cap": None},
    **{"carry_forward_years": 0, "deficit_brought_forward": 0, "deficits": "[0]"},
}


def section(results: Results) -> Section:
    partners = results["partner_terms"].sort_values("insurer_result", kind="stable")
    target = results.setting("projection", "target_combined_ratio")
    reinsured = results.has("next_treaties")
    shown = SHOWN + OF_CONTRACTS * results.has_contracts + OF_TREATIES * reinsured
    panel = Panel(
        title="Try other terms",
        reading=(
            "Volume is taken not to react to price, and the chance of a loss allows for no "
            "pandemic. Profit share is paid in good years and not returned in bad ones, so its "
            f"mean can exceed that at the expected cost, on which the {target:.1%} target is set."
        ),
        data=partners.assign(deal=[_deal(results, name) for name in partners.partner]),
        figures=tuple(FIGURES[name] for name in shown),
        contracts=results.has_contracts,
        claim_sizes={
            f"{cover} {annual}": rows[["amount", "probability"]].to_numpy().tolist()
            for (cover, annual), rows in results["claim_sizes"].groupby(["cover", "annual"])
            if reinsured
        },
        empty=NO_INDICATION,
        pick=("partner",),
        wide=True,
    )
    today = Table(
        title="On today's terms",
        reading="The insurer's worst result comes first.",
        data=partners,
        columns=(
            shared.PARTNER,
            *(FIGURES[name] for name in ("net_premium", *SHOWN[:5])),
            Column("rate_change", "Indicated rate change"),
        ),
        empty=NO_INDICATION,
        compares=True,
        rows_shown=16,
        wide=True,
    )
    introduction = (
        f"The next 12 months' sales as the forecast expects them, in {results.currency}. The "
        "command what-if also tries a price list, an excess, a limit or a stress. A partner's own "
        "report leaves this out."
    )
    return Section("negotiation", "Negotiation", introduction, [panel, today])


def _deal(results: Results, partner: str) -> str:
    """The partner's contract, lines and treaties, as JSON for the panel."""
    terms, lines = (
        rows[rows.partner == partner] for rows in (results["next_terms"], results["next_lines"])
    )
    contract = NO_CONTRACT | next(iter(_records(terms[list(NO_CONTRACT)])), {})
    contract["commission_scale"] = json.loads(contract["commission_scale"] or "[]")
    treaties = results["next_treaties"].fillna(
        dict.fromkeys(("premium_rate", "commission_rate"), 0)
    )
    treaties = treaties[treaties.partner.isin(["", partner])]
    treaties = treaties[treaties.cover.isin(["", *lines.cover])].drop(columns="partner")
    alike = treaties.groupby(list(treaties.columns.drop("cover")), dropna=False, sort=False)
    protected = [
        _records(rows)[0] | {"covers": [*lines.cover] if "" in set(rows.cover) else [*rows.cover]}
        for _, rows in alike
    ]
    lines = lines.assign(line=lines.cover + " " + lines.annual.astype(str))
    return json.dumps(
        {
            "deficits": json.loads(contract.pop("deficits")),
            "contract": contract,
            "lines": _records(lines.drop(columns="partner")) if protected else [],
            "treaties": protected,
        }
    )


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(rows.to_json(orient="records", double_precision=12))
