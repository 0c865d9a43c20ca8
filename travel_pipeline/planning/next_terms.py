"""What the next 12 months' sales are settled on: contracts, deficits and lines."""

import json
from collections.abc import Iterable, Mapping

import pandas as pd

from travel_pipeline.account.agreements.in_force import Agreements, next_years_day
from travel_pipeline.account.contracts import Terms
from travel_pipeline.account.statement import deficit_into
from travel_pipeline.calendar import Calendar
from travel_pipeline.catalogue.results import declared
from travel_pipeline.vision import Vision


def next_terms(
    partners: Iterable[str], account: Mapping[str, pd.DataFrame], vision: Vision, calendar: Calendar
) -> pd.DataFrame:
    """The table of that name."""
    day, spans = next_years_day(vision), Agreements.load(account).spans
    spans = spans[(spans["valid_from"] <= day) & (day <= spans["valid_to"])]
    agreed = {row["partner"]: row for row in spans.to_dict("records")}
    past, found = account["past_results"], []
    for partner in sorted(set(partners)):
        row = agreed.get(partner, {"partner": partner, "agreed": False, **Terms().row()})
        own = Calendar(row.get("year_start_month", calendar.start_month))
        found.append(row | _deficits(int(own.period(day[:7])), past[past["partner"] == partner]))
    return declared("next_terms").select(pd.DataFrame(found))


def next_lines(lines: pd.DataFrame) -> pd.DataFrame:
    """The table of that name, from the rate indication's lines."""
    load = lines["load"].astype(float)
    rows = lines.assign(expected_cost=lines["indication"], event_share=load / (1 + load))
    return declared("next_lines").select(rows)


def _deficits(year: int, past: pd.DataFrame) -> dict[str, float | str]:
    lengths = range(year - min([year, *past["year"]]) + 1)
    return {
        "deficit_brought_forward": deficit_into(year, past),
        "deficits": json.dumps([round(deficit_into(year, past, years), 6) for years in lengths]),
    }
