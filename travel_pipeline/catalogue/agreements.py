"""The input tables of what is agreed with partners and reinsurers."""

from travel_pipeline.catalogue.columns import Table, filled, optional

_VALIDITY = (optional("valid_from", "date"), optional("valid_to", "date"))
_CONTRACTS = (
    filled("partner", "name"),
    *_VALIDITY,
    optional("basis", "keyword"),
    optional("year_start_month", "integer"),
    optional("profit_share_rate", "rate"),
    optional("insurer_margin", "rate"),
    optional("carry_forward_years", "integer"),
    optional("profit_share_cap", "rate"),
)
_COMMISSION_SCALES = (
    filled("partner", "name"),
    filled("loss_ratio", "figure"),
    filled("commission_rate", "rate"),
    *_VALIDITY,
)
_TREATIES = (
    filled("treaty", "name"),
    filled("kind", "keyword"),
    optional("partner", "name"),
    optional("cover", "keyword"),
    *_VALIDITY,
    optional("retention", "money"),
    optional("limit", "money"),
    optional("premium_rate", "rate"),
    optional("share", "rate"),
    optional("commission_rate", "rate"),
)
TABLES = (
    Table("contracts", _CONTRACTS),
    Table("commission_scales", _COMMISSION_SCALES),
    Table("treaties", _TREATIES),
)
