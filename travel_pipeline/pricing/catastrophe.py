"""The load for events, which the tariffs are fitted without."""

import pandas as pd

from travel_pipeline.settings.pricing import PricingSettings

LOAD = "catastrophe_load"


def catastrophe_load(cells: pd.DataFrame, settings: PricingSettings) -> float:
    """As a share of the ordinary cost. `cells` are one line's developed months.

    From history it is what events have cost, over the ordinary cost of the months that have begun.

    >>> cells = pd.DataFrame({"lag": [1, 0, -1], "ultimate_incurred": [100, 115, 85]})
    >>> cells = cells.assign(event_ultimate=[0, 15, 5], policies=9, normal_policies=9)
    >>> catastrophe_load(cells, PricingSettings())
    0.1
    """
    if settings.catastrophe_load != "history":
        return 0.0 if settings.catastrophe_load == "none" else settings.catastrophe_load
    if "policies" in cells:
        cells = cells[~(cells["policies"] > cells["normal_policies"])]
    ordinary = (cells["ultimate_incurred"] - cells["event_ultimate"])[cells["lag"] >= 0].sum()
    return (
        round(float(max(cells["event_ultimate"].sum(), 0) / ordinary), 6) if ordinary > 0 else 0.0
    )
