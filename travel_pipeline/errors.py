"""Errors that the user can mend."""


class InputError(Exception):
    """Bad input or usage. The message names the cause and the remedy; commands exit with 2."""


class NotEnoughHistory(InputError):
    """The vision has too few stable departure months to fit or project from."""


class RunFailed(Exception):
    """A run failed for a reason other than its input; commands exit with 1."""
