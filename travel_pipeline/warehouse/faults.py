"""Turn a driver's error into a plain one that holds no secret."""

import re
from collections.abc import Callable
from typing import TypeVar

from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.warehouse.address import Address

T = TypeVar("T")

# Faults that another try would meet again: of the address, the rights or the query.
LASTING_KINDS = {
    *("ProgrammingError", "DataError", "NotSupportedError", "IntegrityError", "ArgumentError"),
    *("PermissionError", "FileNotFoundError", "NotADirectoryError", "ImportError"),
    *("AuthenticationException", "NoCredentialsError", "ParamValidationError"),
}
LASTING_WORDS = re.compile(
    "authentication|no password|pg_hba|access denied|login failed|does not exist|doesn't exist|"
    "no such|syntax|unable to open|not a (valid duckdb )?database|read-?only",
    re.IGNORECASE,
)
LONGEST = 600


def guarded(work: Callable[[], T], address: Address, subject: str, outcome: str) -> T:
    """Raises InputError for what the user must mend, and RunFailed for what may pass.

    The error is raised outside the handler, so that it does not carry the driver's own, which
    Dagster would record.
    """
    kind: type[Exception]
    try:
        return work()
    except InputError as error:
        kind, reason = InputError, address.hide(str(error))
    except Exception as error:
        cause = getattr(error, "orig", None) or error
        said = " ".join(address.hide(str(cause)).split())[:LONGEST].rstrip(".:")
        reason = f"{said or type(cause).__name__}. "
        if _is_lasting(cause):
            kind, reason = InputError, f"{reason}Check the address, the rights and the names."
        else:
            kind, reason = RunFailed, f"{reason}Check the connection and the disk, and try again."
    raise kind(f"{subject} ({address}): {reason} {outcome}")


def _is_lasting(error: BaseException) -> bool:
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return bool(kinds & LASTING_KINDS or LASTING_WORDS.search(str(error)))
