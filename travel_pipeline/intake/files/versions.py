"""Which of two deliveries of one date is the later, from what their names say.

Times of modification are never used: a copy of the inbox must give the same figures.
"""

import re
from typing import NamedTuple

from travel_pipeline.intake.files.file_date import PULLED, time_in_name, without_dates
from travel_pipeline.text import unaccented

_STAGES = {
    -1: "old draft provisional prelim(?:inary)? original initial superseded ancien(?:ne)? "
    "provisoire brouillon alt vorlaufig entwurf borrador antiguo vecchio bozza oud",
    1: "new corr correct(?:ed|ion|if)? corrigee?s? corregid[oa] corrett[oa] corrigid[oa] korr "
    "korrigiert korrektur gecorrigeerd revised amended updated? fixed resen[dt] reissued? "
    "resubmi(?:tted|ssion) redelivery restated replacement rectifi(?:e|ee|catif|cado) bis "
    "neu nouveau nuevo nuovo nieuw herzien",
    2: "finale? definiti(?:ve|f|vo|ef) endgultig",
}
_WORDS = {
    stage: re.compile(rf"(?<![a-z])(?:{'|'.join(w.split())})(?![a-z])")
    for stage, w in _STAGES.items()
}
_NUMBERED = re.compile(
    r"(?<![a-z])(?:v|ver|version|rev|revision|r)[-_. ]?(\d{1,3})(?:\.(\d+))?(?!\d)|\((\d{1,3})\)"
)
_SUFFIX = re.compile(r"\.\w{3,7}(?:\.gz)?$")


class Version(NamedTuple):
    delivery: str
    """The name without the marks of a version, which all the versions share."""
    turn: tuple[int, ...]
    """Higher is later: its time, a word such as `corrected`, then a number. All 0 if unmarked."""
    series: str
    """What the deliveries of other dates share."""


def version_of(name: str) -> Version:
    """
    >>> names = ["s_2024-12_v10.csv", "S 2024-12 corrigé.csv", "s_2024-12_v2.csv", "s_2024-12.csv"]
    >>> sorted(names, key=version_of)
    ['s_2024-12.csv', 's_2024-12_v2.csv', 's_2024-12_v10.csv', 'S 2024-12 corrigé.csv']
    """
    time = time_in_name(name)[1]
    rest = time_in_name(_SUFFIX.sub("", unaccented(PULLED.sub("", name))))[0]
    stage, number = 0, (1, 0)
    if found := _NUMBERED.search(rest):
        # A browser names the second download of a file "(1)".
        number = (int(found[3]) + 1, 0) if found[3] else (int(found[1]), int(found[2] or 0))
        rest = _NUMBERED.sub("", rest)
    for level, words in _WORDS.items():
        if found := re.search(rf"{words.pattern}(?:[-_ ]?(\d)(?!\d))?", rest):
            stage += level
            number = (int(found[1]), 0) if found[1] else number
            rest = rest.replace(found[0], "")
    delivery = re.sub(r"[\W_]+", "-", rest).strip("-")
    series = re.sub(r"[\W_]+", "", without_dates(delivery))
    return Version(delivery, (time, stage, number[0] - 1, number[1]), series)
