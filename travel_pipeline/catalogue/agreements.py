"""The input tables of what is agreed with partners and reinsurers."""

from travel_pipeline.catalogue.columns import Table

TABLES: tuple[Table, ...] = ()
