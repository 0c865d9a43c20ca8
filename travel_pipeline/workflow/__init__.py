"""The order of the stages, what is skipped, and how results are published. No Dagster here."""
