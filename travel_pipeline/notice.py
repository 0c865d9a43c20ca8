"""A warning: its text, and what the table `warnings` says of it."""

from __future__ import annotations

from typing import Any, Literal, Self

Severity = Literal["high", "medium", "low"]
"""A figure is probably wrong; it rests on something to check; or the close has dealt with it."""


class Notice(str):
    """It is its own message, so the manifest and the console take it as text."""

    fields: dict[str, Any]

    def __new__(
        cls,
        code: str,
        severity: Severity,
        message: str,
        partner: str | None = None,
        cover: str | None = None,
        amount: float | None = None,
    ) -> Self:
        """`amount` is the money at stake, in the reporting currency, where it can be known."""
        notice = super().__new__(cls, message)
        stake = None if amount is None or amount != amount else round(abs(float(amount)), 2)
        notice.fields = {"code": code, "severity": severity, "partner": partner, "cover": cover}
        notice.fields |= {"amount": stake, "message": message}
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        """So that it can be copied and pickled."""
        return (), self.fields


def as_notice(text: str, code: str) -> Notice:
    """Plain text takes this code, and is something to check."""
    return text if isinstance(text, Notice) else Notice(code, "medium", text)
