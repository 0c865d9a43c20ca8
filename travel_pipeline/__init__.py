"""Pricing and loss ratio projection for travel insurance.

The names in `__all__` are the public Python interface; every submodule is private.
"""

from travel_pipeline.api import quote, run
from travel_pipeline.errors import InputError

__all__ = ["InputError", "quote", "run"]
