"""What each partner's terms give today, and a panel to try others. No partner sees this."""

from __future__ import annotations

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Column, Panel, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections.rates import NO_INDICATION
from travel_pipeline.report.terms_workbooks import FIGURES

SHOWN = (
    *("insurer_result", "partner_result", "chance_of_loss", "loss_ratio", "combined_ratio"),
    *("combined_ratio_at_expected_cost", "net_premium", "partner_commission", "profit_share"),
)


def section(results: Results) -> Section:
    partners = results["partner_terms"].sort_values("insurer_result", kind="stable")
    target = results.setting("projection", "target_combined_ratio")
    panel = Panel(
        title="Try other terms",
        reading=(
            "Volume is taken not to react to price, and the chance of a loss allows for no "
            "pandemic. Profit share is paid in good years and not returned in bad ones, so its "
            f"mean can exceed that at the expected cost, on which the {target:.1%} target is set."
        ),
        data=partners,
        figures=tuple(FIGURES[name] for name in SHOWN),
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
