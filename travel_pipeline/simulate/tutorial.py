"""The small book of docs/tutorial.md, in which one partner sends awkward files."""

from pathlib import Path

import pandas as pd

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate.extracts.shapes import redeliver
from travel_pipeline.simulate.portfolio import write_portfolio
from travel_pipeline.text import folded

PARTNER = "Soleil"
FRENCH = {"policy_id": "N° contrat", "premium": "Prime TTC", "departure_date": "Départ"}


def write_tutorial(folder: Path) -> None:
    """Soleil sends French spreadsheets with refunds, and lists its claims payment by payment."""
    truth = write_portfolio(
        folder, 12_000, partners=3, months=24, frequency=0.04, flaws=False, medical=False
    )
    inbox = Portfolio(folder).inbox
    for path in inbox.rglob("*.csv"):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(truth.partners.partner[1], PARTNER), encoding="utf-8")
    redeliver(folder, PARTNER, claims="movements", refunded=0.03)
    for path in (inbox / "sales").glob(f"{folded(PARTNER)}_*"):
        _save_in_french(path)


def _save_in_french(path: Path) -> None:
    rows = pd.read_csv(path)
    for name in rows.columns[rows.columns.str.endswith("_date")]:
        rows[name] = pd.to_datetime(rows[name]).dt.strftime("%d/%m/%Y")
    table = rows.rename(columns=FRENCH).to_csv(sep=";", decimal=",", index=False)
    path.write_text(f"Bordereau {PARTNER}\n\n{table}", encoding="cp1252")
