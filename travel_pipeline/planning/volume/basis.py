"""What the forecast takes each partner to do, as a table and as warnings."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.notice import Notice
from travel_pipeline.planning.volume.pickup import Pickup
from travel_pipeline.planning.volume.standing import Standing
from travel_pipeline.projection.scopes import share
from travel_pipeline.settings import Settings
from travel_pipeline.text import nearest


def forecast_basis(
    pickup: Pickup, standings: list[Standing], masters: Mapping[int, float] | None = None
) -> pd.DataFrame:
    """`masters` has a year's premium of the lines of master policies, whose terms may be longer."""
    bookings, unsold = pickup.bookings, pickup.unsold.sum(axis=2)
    year = -(-bookings.sold_in // 12)
    recent = bookings.rows[bookings.rows["sold_in"] > -12]
    sold = np.bincount(recent["line"], recent["today"], len(unsold))
    rows = bookings.lines.rename(columns={"partner": "scope"}).assign(
        level="partner",
        standing=[line.status for line in standings],
        complete_to=pd.to_datetime([line.complete_to for line in standings]),
        last_12_months=sold + unsold[:, year == 0].sum(axis=1),
        next_12_months=unsold[:, year == 1].sum(axis=1),
        growth_set=[line.growth is not None for line in standings],
    )
    unsold_then = rows["last_12_months"] == 0
    rows.loc[unsold_then, "last_12_months"] = pd.Series(masters, rows.index, float).fillna(0.0)
    whole_year = np.array([line.first_month <= -11 for line in standings], bool)
    growth = (
        share(rows["next_12_months"], rows["last_12_months"]).where(whole_year & ~unsold_then) - 1
    )
    return (
        declared("forecast_basis")
        .select(rows.assign(growth=growth))
        .round({"last_12_months": 6, "next_12_months": 6, "growth": 10})
    )


def basis_warnings(
    basis: pd.DataFrame, standings: list[Standing], settings: Settings
) -> Iterator[Notice]:
    known = set(basis["scope"].str.lower())
    for name in settings.forecast.partners:
        if name.lower() not in known:
            text = (
                f"`forecast.partners` names {name}, which has no sale at this vision, so it has no "
                f"effect. The nearest is {nearest(name, basis['scope'])}."
            )
            yield Notice("unknown_partner", "medium", text)
    names = basis["scope"] + np.where(basis["annual"], " (annual policies)", "")
    ended = (basis["standing"] == "stopped") & (basis["last_12_months"] > 0)
    if ended.any():
        since = names[ended] + basis["complete_to"][ended].dt.strftime(" since %Y-%m-%d")
        text = (
            f"The forecast expects no further sale where there has been none: {', '.join(since)}. "
            "In `forecast.partners`, confirm that with an end_date, or undo it with a growth."
        )
        yield Notice("sales_stopped", "medium", text, amount=basis["last_12_months"][ended].sum())
    if len(unpriced := names[basis["standing"] == "no premium"]):
        text = (
            f"The last 12 months' sales of {', '.join(unpriced)} have no premium, so the forecast "
            "holds only what is sold."
        )
        yield Notice("sales_without_premium", "medium", text)
    if standings and (months := 1 - min(line.first_month for line in standings)) < 12:
        text = (
            f"The forecast learns from {months} month(s) of sales, so it cannot know the seasons "
            "that it has not seen. Its later months are a rough guide."
        )
        yield Notice("short_sales_history", "medium", text)
