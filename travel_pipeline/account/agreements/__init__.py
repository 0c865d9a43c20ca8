"""The contracts, scales and treaties of the inbox: read, checked and laid out in time."""

from travel_pipeline.account.agreements.in_force import Agreements
from travel_pipeline.account.agreements.reading import agreement_faults, read_agreements

__all__ = ["Agreements", "agreement_faults", "read_agreements"]
