"""Columns that are not read, and whose heading says that they bear on money."""

import json
import re

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.intake.options import Options
from travel_pipeline.intake.values.remarks import RECOVERIES
from travel_pipeline.text import shown, unaccented

_COUNT = r"\b(?:count|number|no|nb|nbr|nbre|nombre|num|numero|n|anzahl|aantal|cantidad)\b"
_POLICIES = (
    r"\b(?:policies|contracts|certificates|polices|contrats|policen|vertrage|polizas|polizze"
    r"|polissen)\b"
)
# The words of a heading, the column that it may be, and what follows if it is.
_KINDS = (
    (
        rf"{_COUNT}.*{_POLICIES}|(?:polic|contract|certificate)\w* count|^{_POLICIES}(?: sold)?$"
        r"|^(?:count|qty|quantity|quantite|anzahl|stuck(?:zahl)?|menge|aantal|cantidad|quantita)$",
        "policy_count",
        "each row counts as one policy",
    ),
    (RECOVERIES, "recoveries", "no recovery is taken off the cost"),
    (
        r"\b(?:ccy|curr?|currency|devise|monnaie|wahrung|waers|moneda|divisa|valuta|moeda|waluta)\b",
        "currency",
        "no row takes its currency from it",
    ),
    (
        r"debit.*credit|credit.*debit|soll.*haben|\b(?:dr cr|d c|dc|sign|signe|vorzeichen)\b",
        "debit_credit",
        "every amount keeps the sign that it is written with",
    ),
    (
        r"delet|\bvoid|remov|supprim|losch|elimin|annul|anula|storn|^(?:is )?cancell?ed\b"
        r"|^(?:(?:policy|record|row|booking) )?(?:status|statut|estado|stato)$",
        "deleted",
        "every row counts",
    ),
    (
        r"\b(?:fees?|expenses?|frais|honorar\w*|honoraires|gastos|spese)\b",
        "fees",
        "it adds nothing to the cost",
    ),
    (r"\btotal tax|\btaxes and levies", "premium", "premium is taken to include tax already"),
)


def doubt_about(heading: str, table: Table, read: set[str], options: Options) -> str | None:
    """A warning, unless the column that it may be is among those `read`."""
    words = " ".join(
        re.findall(r"[^\W_]+", unaccented(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)))
    )
    known = {column.name for column in table.columns} - (read - {"premium"})
    for pattern, name, effect in _KINDS if table.amount else ():
        if name in known and re.search(pattern, words):
            key = json.dumps(heading, ensure_ascii=False)
            return f"the column {shown(heading)} is not read, so {effect}. " + options.remedy(
                f'columns = {{{key} = "{name}"}}', '"" to ignore it'
            )
    return None
