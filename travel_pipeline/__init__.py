"""Pricing and loss ratio projection for travel insurance."""
