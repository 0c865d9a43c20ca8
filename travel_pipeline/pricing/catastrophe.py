"""The load for events, which the tariffs are fitted without."""

from collections.abc import Iterator, Mapping

import pandas as pd

from travel_pipeline.base import Line
from travel_pipeline.notice import Notice
from travel_pipeline.settings.pricing import PricingSettings

LOAD = "catastrophe_load"
# A shorter history than this many months is not taken to bring its events back any more often.
FEWEST_MONTHS = 12
# A load from history is warned of above the first figure, and held to the second.
HIGH_LOAD, HIGHEST_LOAD = 0.2, 1.0


def catastrophe_load(cells: pd.DataFrame, settings: PricingSettings) -> float:
    """As a share of the ordinary cost. `cells` are one line's developed months.

    From history it is what events have cost, over the ordinary cost of the months that have begun.

    >>> cells = pd.DataFrame({"lag": [1, 0, -1], "ultimate_incurred": [100, 115, 85]})
    >>> cells = cells.assign(event_ultimate=[0, 15, 5], policies=9, normal_policies=9)
    >>> catastrophe_load(cells, PricingSettings())
    0.016667
    """
    if settings.catastrophe_load != "history":
        return 0.0 if settings.catastrophe_load == "none" else settings.catastrophe_load
    if "policies" in cells:
        cells = cells[~(cells["policies"] > cells["normal_policies"])]
    begun = cells[cells["lag"] >= 0]
    ordinary = (begun["ultimate_incurred"] - begun["event_ultimate"]).sum()
    if ordinary <= 0:
        return 0.0
    ordinary *= max(FEWEST_MONTHS / begun["lag"].nunique(), 1)
    return round(float(min(max(cells["event_ultimate"].sum(), 0) / ordinary, HIGHEST_LOAD)), 6)


def load_warnings(loads: Mapping[Line, float], settings: PricingSettings) -> Iterator[Notice]:
    for line, load in loads.items():
        if settings.catastrophe_load == "history" and load > HIGH_LOAD:
            text = (
                f"The prices of {line} carry a catastrophe load of {load:.0%}"
                + " (the most that history may give)" * (load >= HIGHEST_LOAD)
                + ", as if its events came back as often as this book has seen them. If they are "
                "rarer, set `pricing.catastrophe_load` to a share such as 0.05."
            )
            yield Notice("high_catastrophe_load", "high", text, cover=line.cover)
