"""The demo's one sliding contract and its one treaty."""

from pathlib import Path

import pandas as pd

# In the reporting currency: a layer that the simulated medical claims do reach.
RETENTION, LIMIT = 5000, 95_000


def write_agreements(folder: Path, partner: str) -> None:
    """Add them to the inbox of a simulated multi-risk portfolio."""
    contract = {"partner": partner, "basis": "departure", "year_start_month": 1}
    contract |= {"profit_share_rate": "50%", "insurer_margin": "5%", "carry_forward_years": 2}
    points = [("35%", "44%"), ("45%", "39%"), ("60%", "30%")]
    treaty = {"treaty": "Medical excess", "kind": "per_claim", "cover": "medical"}
    tables = {
        "contracts": [contract | {"profit_share_cap": "6%"}],
        "commission_scales": [
            {"partner": partner, "loss_ratio": loss_ratio, "commission_rate": rate}
            for loss_ratio, rate in points
        ],
        "treaties": [treaty | {"retention": RETENTION, "limit": LIMIT, "premium_rate": "6%"}],
    }
    for name, rows in tables.items():
        (folder / "inbox" / name).mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows).to_csv(folder / "inbox" / name / f"{name}.csv", index=False)
