"""Invented partners and their products."""

import numpy as np
import pandas as pd

SEGMENTS = {
    # name: (words that end a partner's name, mean booking window, mean trip length)
    "airline": (("Air", "Wings"), 60, 7),
    "online_agency": (("Trips", "Getaways"), 65, 7),
    "resort": (("Resorts", "Lodges"), 100, 8),
    "cruise": (("Cruises", "Voyages"), 170, 11),
    "rail": (("Rail", "Express"), 28, 4),
}
CLUSTER_EFFECTS = (-0.65, 0.0, 0.6)

PRODUCTS = pd.DataFrame(
    [
        ("CAN", "cancellation_only", "listed_causes", True, 0.45, 0.9),
        ("MULTI", "multi_risk", "listed_causes", True, 0.35, 1.0),
        ("FLEX", "multi_risk", "any_justified_cause", True, 0.18, 1.2),
        ("ASSIST", "assistance", None, False, 0.02, 0.5),
    ],
    columns=["suffix", "product_type", "cancellation_reason", "covered", "share", "price"],
)

# The sixteen largest. Any further partner is a variation on one of the last thirteen.
_PROFILES = pd.DataFrame(
    [
        ("airline", 400, 1, 0.42, 0.40, 0.2, 0.02),
        ("online_agency", 540, 1, 0.50, 0.35, 0.0, 0.02),
        ("airline", 276, 2, 0.66, 0.38, 0.0, 0.55),
        ("resort", 1200, 0, 0.32, 0.35, 0.3, 0.02),
        ("online_agency", 650, 2, 0.56, 0.30, 0.0, 0.45),
        ("rail", 290, 0, 0.28, 0.45, 0.2, 0.02),
        ("resort", 1100, 1, 0.68, 0.35, 0.0, 0.02),
        ("airline", 520, 0, 0.38, 0.40, 0.0, 0.60),
        ("online_agency", 610, 2, 0.47, 0.30, 0.2, 0.02),
        ("cruise", 2600, 0, 0.36, 0.25, 0.3, 0.02),
        ("rail", 310, 2, 0.60, 0.45, 0.0, 0.02),
        ("resort", 1500, 2, 0.52, 0.30, 0.0, 0.02),
        ("cruise", 5342, 2, 0.70, 0.30, 0.0, 0.02),
        ("airline", 700, 1, 0.34, 0.35, 0.0, 0.02),
        ("online_agency", 390, 0, 0.26, 0.40, 0.0, 0.02),
        ("rail", 280, 1, 0.45, 0.35, 0.0, 0.02),
    ],
    columns=[
        "segment",
        "mean_trip_cost",
        "cluster",
        "loss_ratio",
        "commission_rate",
        "profit_share_rate",
        "unmatched_share",
    ],
)
_LARGEST_SHARES = (0.36, 0.30, 0.23)
_SMALLEST_POLICIES = 700
_STARTS = "Bel Cor Dun Fal Gal Hes Jor Kel Lum Mar Nev Orl Pel Quil Ros Tav Zeph"
_ENDS = "uvane oria enzo umo ixa arune ethe yra osk undi"
_NAMES = [start + end for end in _ENDS.split() for start in _STARTS.split()]
MAX_PARTNERS = 160


def invent_partners(
    rng: np.random.Generator, count: int, policies: int, *, flaws: bool, even_sizes: bool
) -> pd.DataFrame:
    """One row per partner, largest first."""
    rank = np.arange(count)
    further = rank >= len(_PROFILES)
    partners = _PROFILES.iloc[np.where(further, 3 + (rank - 3) % 13, rank)].reset_index(drop=True)
    words, window, length = zip(*(SEGMENTS[name] for name in partners["segment"]), strict=True)
    names = [f"{_NAMES[n * 37 % len(_NAMES)]} {words[n][n // 2 % 2]}" for n in rank]
    partners.insert(0, "partner", names)
    partners["mean_trip_cost"] *= np.where(further, rng.uniform(0.95, 1.0, count), 1)
    partners["unmatched_share"] *= flaws
    return partners.assign(
        share=np.full(count, 1 / count) if even_sizes else _shares(count, policies),
        mean_booking_window=window,
        mean_trip_length=length,
        effect=np.take(CLUSTER_EFFECTS, partners["cluster"]) + rng.normal(0, 0.05, count),
        tax_rate=np.where(rank % 4 == 3, 0.18, 0.09),
        broker_rate=np.where(rank % 3 == 1, 0.03, 0.0),
        expense_rate=0.08,
        sends_trip_cost=~(flaws & np.isin(rank, (1, 10))),
        sends_claims=~(flaws & (rank == 15)),
    )


def product_codes(partners: pd.DataFrame) -> list[str]:
    """Codes in the order partner number × number of products + product number."""
    return [f"P{n + 1:03d}-{suffix}" for n in partners.index for suffix in PRODUCTS["suffix"]]


def _shares(count: int, policies: int) -> np.ndarray:
    """Three large partners, then a geometric tail down to a few hundred policies."""
    largest, small = np.array(_LARGEST_SHARES[:count]), count - len(_LARGEST_SHARES)
    if small <= 0:
        return largest / largest.sum()
    rest = 1 - largest.sum()
    least = min(_SMALLEST_POLICIES / policies, rest / small / 2)
    tail = np.geomspace(1, 1e-4, small)
    return np.concatenate([largest, least + tail / tail.sum() * (rest - least * small)])
