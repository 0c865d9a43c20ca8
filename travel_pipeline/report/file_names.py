"""File names made from users' text."""

import hashlib
import re
import unicodedata


def partner_file_name(partner: str) -> str:
    """The name of a partner's report: safe on any file system, and no other partner's.

    The digest parts names that read alike once accents, case and signs are gone, and it depends
    on this name alone, so a report keeps its file name from one vision to the next.

    >>> partner_file_name("O'Hare/../Tours")[:12]
    'o-hare-tours'
    """
    letters = unicodedata.normalize("NFKD", partner).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^a-z0-9]+", "-", letters.lower())[:60].strip("-") or "partner"
    digest = hashlib.sha256(partner.encode("utf-8", "surrogatepass")).hexdigest()[:10]
    return f"{readable}-{digest}.html"
