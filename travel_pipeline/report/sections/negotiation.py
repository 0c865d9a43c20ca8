"""What each partner's terms give today, and a panel to try others. No partner sees this."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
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
OF_CONTRACTS = "commission_at_expected_cost profit_share_at_expected_cost deficit_brought_forward"
OF_TREATIES = "ceded_premium ceded_commission ceded_cost retained_result retained_combined_ratio"
NO_CONTRACT: dict[str, Any] = {
    **{"commission_scale": "", "insurer_margin": 0, "profit_share_cap": None},
    **{"carry_forward_years": 0, "deficit_brought_forward": 0, "deficits": "[0]"},
}


def section(results: Results) -> Section:
    partners = results["partner_terms"].sort_values("insurer_result", kind="stable")
    target = results.setting("projection", "target_combined_ratio")
    reinsured = results.has("next_treaties")
    shown = [
        *SHOWN,
        *OF_CONTRACTS.split() * results.has_contracts,
        *OF_TREATIES.split() * reinsured,
    ]
    panel = Panel(
        title="Try other terms",
        reading="Volume is taken not to react to price, and the chance of a loss allows for no "
        "pandemic. Profit share is paid in good years and not returned in bad ones, so its "
        f"mean can exceed that at the expected cost, on which the {target:.1%} target is set.",
        data=partners.assign(deal=list(_deals(results, partners.partner))),
        figures=tuple(FIGURES[name] for name in shown),
        contracts=results.has_contracts,
        claim_sizes={
            f"{cover} {annual}".lower(): rows[["amount", "probability"]].to_numpy().tolist()
            for (cover, annual), rows in results["claim_sizes"].groupby(["cover", "annual"])
            if reinsured
        },
        event_sizes={
            str(treaty): rows[["amount", "probability"]].to_numpy().tolist()
            for treaty, rows in results["event_sizes"].groupby("treaty")
            if reinsured
        },
        pick=("partner",),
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
        compares=True,
    )
    introduction = (
        f"The next 12 months' sales as the forecast expects them, in {results.currency}. The "
        "command what-if also tries a price list, an excess, a limit or a stress. A partner's own "
        "report leaves this out."
    )
    return Section(
        "negotiation",
        "Negotiation",
        "What if the terms change?",
        introduction,
        [panel, today],
        NO_INDICATION,
    )


def _deals(results: Results, partners: Iterable[str]) -> Iterator[str]:
    """Each partner's contract, lines and treaties, as JSON for the panel."""
    contracts = {row["partner"]: row for row in _records(results["next_terms"])}
    lines, treaties = (_records(results[name]) for name in ("next_lines", "next_treaties"))
    for partner in partners:
        contract = {name: contracts.get(partner, NO_CONTRACT)[name] for name in NO_CONTRACT}
        contract["commission_scale"] = json.loads(contract["commission_scale"] or "[]")
        own = [line for line in lines if line["partner"] == partner and treaties]
        protecting: dict[str, dict[str, Any]] = {}
        for row in (row for row in treaties if row["partner"] in ("", partner)):
            terms = {k: v for k, v in row.items() if k not in ("partner", "cover")}
            for line in (line for line in own if row["cover"] in ("", line["cover"])):
                treaty = protecting.setdefault(json.dumps(terms), terms | {"covers": []})
                treaty["covers"].append(line["cover"])
        deal = {"deficits": json.loads(contract.pop("deficits")), "contract": contract}
        yield json.dumps(deal | {"lines": own, "treaties": list(protecting.values())})


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(rows.to_json(orient="records", double_precision=12))
