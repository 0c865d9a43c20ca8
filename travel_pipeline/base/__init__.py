"""The policy base of a vision: scope, repairs, rating factors and data quality."""
