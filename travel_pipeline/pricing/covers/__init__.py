"""The tariff of a line that is not at risk from its sale: base rates, relativities and curves."""
