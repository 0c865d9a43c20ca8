"""What titles, footers and headings say of a file's amounts, as the settings would say it.

A setting for the file always wins. The patterns are in lower case, without accents.
"""

import re
from dataclasses import replace
from typing import Any

from travel_pipeline.errors import InputError
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.calendar_words import months
from travel_pipeline.text import shown, unaccented

_NAMED = {
    "paid": r"\bpa(?:id|yments?|ye|iement|g[aoe])|regle|zahl(?:t|ung)|betaal|betaling|indemni",
    "reserve": r"reserv|outstanding|provis|ruckstell|riserv|voorziening|suspens",
    "premium": r"premi|\bprim[ae]s?\b|prami|beitrag",
}
_COSTS = (
    r"cost|claims?\b|amounts|charge|sinistr|siniestr|schad|kosten|aufwand|montants|importe?|betrage"
)
_MINOR = (
    r"\bminor(?: currency)?\b|(?:smallest|lowest) (?:currency )?(?:unit|denomination)|sub-?units"
    r"|plus petite unite|unites? mineure|sous-unite"
    r"|kleinste\w* (?:wahrungs|munt)?(?:einheit|eenheid)"
    r"|unidad(?:es)? (?:menor|minima)|unita minim|\b(?:in|en|em|i|w) (?:euro ?)?"
    r"(?:cents?|centen|centimes|centimos|centesimi|centavos|pence|rappen|[oø]re|grosz\w*)\b"
)
_YEAR_TO_DATE = (
    r"year[- ]to[- ]date|\bf?ytd\b"
    r"|(?:since|from) (?:1(?:st)? jan|january 1|the (?:start|beginning) of the)"
    r"|restarts? (?:each|every)"
    r"|depuis le (?:1(?:er)? janvier|debut de l)|cumul annuel"
    r"|seit (?:jahres(?:beginn|anfang)|(?:dem )?0?1\. ?(?:jan|0?1\.))"
    r"|acumulad\w+ (?:del|en el|no|do) (?:ano|ejercicio)|desde (?:el )?1 de (?:enero|janeiro)"
    r"|da inizio anno|dal 1.? gennaio|(?:sinds|vanaf) 1 januari"
)
# These may also say which claims are listed.
_THIS_YEAR = (
    r"(?:this|current|in the) (?:calendar |financial |fiscal )?year"
    r"|(?:de|dans) l.(?:exercice|annee)"
    r"|laufende\w* (?:geschafts)?jahr|lopend\w* (?:boek)?jaar"
)
_OTHER_YEAR = r"fiscal|financial|fytd|exercice|geschaftsjahr|ejercicio|boekjaar"
_FOR_THE_PERIOD = (
    r"(?:in|during|for) (?:the|this) (?:month|period|quarter)|(?:month|quarter)[- ]to[- ]date"
    r"|\b[mq]td\b|\bdu mois\b|\bim monat\b|\b(?:del|en el) mes\b|\bnel mese\b|\bin de maand\b"
)
RECOVERIES = r"recover|salvage|subrog|recours|regress|recobr|recuper|rivals|verha+l"
_NET = (
    r"\bnet\w*|\bafter\b|\bless\b|deduct|deduzi|\bnach\b|abzug|apres|\bdopo\b|liquido|\bna aftrek"
)
_GROSS = r"gross|before|\bnot\b|\bbrut|\bavant\b|\bvor\b|\bnicht\b|\bantes\b|\blordo\b|\bsans\b"
_NEGATIVE = (
    r"bracket|parenthes|parentes|negati|minus|credit(?! card)|klammer|haakjes|\bhaben\b|signe moins"
)
_GIVEN_BACK = rf"refund|return|cancel|rembours|storn|erstatt|{RECOVERIES}"
_OPEN = (
    r"\b(?:open|outstanding|pending|unsettled) claims|claims (?:open|outstanding)|offene\w* schad"
    r"|(?:sinistres|dossiers) (?:ouverts|en cours)|siniestros (?:abiertos|pendientes)"
    r"|sinistri aperti|sinistros (?:abertos|pendentes)|open(?:staande)? schade"
)
_CLOSED = r"closed|\bsettled|\bpaid\b|\bclos\b|geschlossen|erledigt|cerrad|chius|encerrad|gesloten"
_ONLY = r"only|uniquement|seul|\bnur\b|\bsolo\b|apenas|somente|alleen"


def says_open_claims(text: str) -> bool:
    plain = re.sub(r"[\W_]+", " ", unaccented(text))
    return _has(_OPEN, plain) and not _has(_CLOSED, plain)


def negative_columns(notes: Notes) -> set[str]:
    """The amounts that a remark says are written with the opposite sign."""
    found: set[str] = set()
    for text in map(unaccented, notes.remarks.values()):
        if _has(_NEGATIVE, text) and not _has(_GIVEN_BACK, text):
            named = {name for name, words in _NAMED.items() if _has(words, text)}
            found |= named or ({"paid", "reserve", "fees"} if _has(_COSTS, text) else set())
    return found


def heeded(options: Options, table: str, notes: Notes, *, scaled: bool) -> Options:
    """The options, with what the remarks settle. `scaled` says that the amounts have a unit."""
    for place, remark in notes.remarks.items():
        text, where = unaccented(remark).replace("_", " "), f"{place} ({shown(remark)})"
        said = {} if scaled else _scale(text, where, options)
        if table == "claims":
            said |= _claims(text, where, options, notes)
        said = {
            name: value for name, value in said.items() if getattr(options, name) in (None, "auto")
        }
        if said:
            options = replace(options, **said)
            notes.understood[place] = ", ".join(f"{k} = {str(v).lower()}" for k, v in said.items())
    return options


def _scale(text: str, where: str, options: Options) -> dict[str, Any]:
    if options.amounts_in or not _has(_MINOR, text):
        return {}
    if any(_has(words, text) for words in _NAMED.values()) and not _has(
        r"\ball\w?\b|\btous\b", text
    ):
        raise InputError(
            f"{where} speaks of minor units, and it is unclear whether every amount is in them. "
            + options.remedy('amounts_in = "minor_units"', '"units"')
        )
    return {"amounts_in": "minor_units"}


def _claims(text: str, where: str, options: Options, notes: Notes) -> dict[str, Any]:
    said: dict[str, Any] = {}
    of_paid = _has(_NAMED["paid"], text)
    clauses = [clause for clause in re.split("[,;.]", text) if _has(RECOVERIES, clause)]
    if any(_has(_NET, clause) and not _has(_GROSS, clause) for clause in clauses):
        said["net_of_recoveries"] = True
    if says_open_claims(text) and _has(_ONLY, text):
        said["open_claims_only"] = True
    to_date = _has(_YEAR_TO_DATE, text)
    if options.rows == "auto" and (to_date or (of_paid and _has(_THIS_YEAR, text))):
        if of_paid and to_date:
            said |= {"rows": "year_to_date", "year_start_month": _first_month(text, where, options)}
        else:
            notes.warnings.append(
                f"{where} speaks of the year to date, and paid is read as the total since each "
                "claim began. If it restarts each year, earlier years are lost. "
                + options.remedy('rows = "year_to_date"', '"snapshots"')
            )
    elif options.rows == "auto" and of_paid and _has(_FOR_THE_PERIOD, text):
        notes.warnings.append(
            f"{where} speaks of the payments of one period, and paid is read as the total since "
            "each claim began. " + options.remedy('rows = "movements"', '"snapshots"')
        )
    return said


def _first_month(text: str, where: str, options: Options) -> int:
    first = r"(?:from|since|each|every|depuis|seit|desde|dal|sinds|vanaf)(?: \w{1,3})?"
    found = re.search(rf"{first} (?:1\S{{0,2}} (?:de )?)?([a-z]{{3,}})", text)
    if month := options.year_start_month or (found and months().get(found[1])):
        return month
    if _has(_OTHER_YEAR, text):
        raise InputError(
            f"{where} says that paid restarts each financial year, but not in which month. "
            + options.remedy("year_start_month = 1", "4, for April")
        )
    return 1


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text))
