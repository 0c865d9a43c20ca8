"""A partner's terms: a price list that it can sell, and what other terms would do."""
