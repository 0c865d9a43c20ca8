"""The one validation of a portfolio: `check` lists all that it finds, and a run stops at it.

Each validation calls the code that the close itself relies on, so the two cannot drift apart. It
returns its problems, or raises the first as an `InputError`.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from travel_pipeline.base import PolicyBase, build_policy_base
from travel_pipeline.base.build import MONEY_FILE
from travel_pipeline.base.money import statement
from travel_pipeline.base.shapes import refuse
from travel_pipeline.errors import InputError, NotEnoughHistory
from travel_pipeline.intake import InboxReport, check_inbox
from travel_pipeline.intake.remedies import add_rules, sure_rules
from travel_pipeline.portfolio import AGREEMENT_TABLES, Portfolio
from travel_pipeline.store import database
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs, open_portfolio
from travel_pipeline.workflow.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd

Subject = TypeVar("Subject")
Validation = Callable[[Inputs, Subject], Iterable[str] | None]


def _overrides(inputs: Inputs, vision: Vision) -> Iterator[str]:
    if inputs.raw["overrides"].rows:
        from travel_pipeline.account.overrides import override_faults, read_overrides

        yield from override_faults(read_overrides(inputs.raw["overrides"], vision, inputs.settings))


def _agreements(inputs: Inputs, vision: Vision) -> list[str]:
    tables = (inputs.raw[table] for table in AGREEMENT_TABLES)
    if not any(table.rows or table.rejected_rows for table in tables):
        return []
    from travel_pipeline.account import agreement_faults

    return agreement_faults(inputs.raw, inputs.settings)


def _account(inputs: Inputs, base: PolicyBase) -> Iterator[str]:
    """The shares of premium, and then what is set against each partner and cover."""
    from travel_pipeline.account.overrides import override_faults, read_overrides
    from travel_pipeline.planning.forecast.budget import against_budget, read_budget

    business, calendar = _business(base), inputs.settings.account.calendar
    overrides = read_overrides(inputs.raw["overrides"], base.vision, inputs.settings)
    yield from override_faults(overrides, business)
    figures = dict.fromkeys(("net_premium", "sold_net_premium", "ultimate_incurred"), 0.0)
    cells = business[["partner"]].drop_duplicates().assign(segment="", **figures)
    cells = cells.assign(month=str(base.vision), period=calendar.period(base.vision))
    against_budget(cells, read_budget(inputs.raw["budget"], base.vision, calendar), calendar)


def _business(base: PolicyBase) -> pd.DataFrame:
    """The partners and covers that the ledger will have."""
    import pandas as pd

    from travel_pipeline.account.premiums import premium_blocks

    with base.connect() as con:
        claimed = con.sql("SELECT DISTINCT partner, cover FROM every_claim").df()
    no_costs = claimed[:0].assign(annual=False, model_ultimate=0.0, event_ultimate=0.0, claims=0.0)
    return pd.concat([premium_blocks(base, no_costs)[["partner", "cover"]], claimed])


def _pricing_controls(inputs: Inputs, base: PolicyBase) -> None:
    from travel_pipeline.pricing.models.controls import Controls, require_factor

    if base.has_trips_to_cancel:
        for model in ("frequency", "severity"):
            Controls.of(model, base.factors, inputs.settings.pricing)
        for wish in inputs.settings.pricing.relativities:
            require_factor(wish.name, "relativities", base.factors)


def _history(inputs: Inputs, base: PolicyBase) -> None:
    from travel_pipeline.projection import require_history

    if base.has_trips_to_cancel:
        require_history(base, inputs.settings)


OF_TABLES: list[Validation[Vision]] = [_overrides, _agreements]
"""These need no policy base, so a run makes them before it starts."""
OF_THE_BASE: list[Validation[PolicyBase]] = [_account, _pricing_controls, _history]
"""A run meets these in the stages that use them."""


def require_valid(inputs: Inputs, vision: Vision) -> None:
    """Stop a run before any work."""
    Timeline(inputs).require_covered(vision)
    report = InboxReport()
    _validate(OF_TABLES if inputs.has_cancellation else [], inputs, vision, report)
    if report.problems:
        refuse(report.problems)


def check_portfolio(portfolio: Portfolio) -> InboxReport:
    """Read every file; and if all can be read, add the whole book up as a run would."""
    report = check_inbox(portfolio, settings := open_portfolio(portfolio))
    if report.ok:
        inputs = Inputs(portfolio, settings, {table.name: table for table in report.tables})
        lines = [(_travel, inputs.has_cancellation), (_medical, inputs.has_medical)]
        _validate([add_up for add_up, present in lines if present], inputs, report, report)
    return report


def check_and_settle(portfolio: Portfolio) -> tuple[InboxReport, list[str]]:
    """Add the rules that leave no choice to travel.toml. One may bring the next to light."""
    added: list[str] = []
    while True:
        report = check_portfolio(portfolio)
        rules = [r for r in sure_rules([*report.problems, *report.warnings]) if r not in added]
        if not rules:
            return report, added
        add_rules(portfolio.settings_file, rules)
        added += rules


def _validate(
    validations: list[Validation[Subject]], inputs: Inputs, subject: Subject, report: InboxReport
) -> None:
    for validation in validations:
        try:
            for problem in validation(inputs, subject) or ():
                report.problems.append(problem)
        except NotEnoughHistory as error:
            report.warnings.append(str(error))
        except InputError as error:
            report.problems.append(str(error))
    report.problems[:] = dict.fromkeys(report.problems)


def _travel(inputs: Inputs, report: InboxReport) -> None:
    vision = Timeline(inputs).months()[1]
    for each in sorted({vision, *_first_visions(inputs)}):
        _validate(OF_TABLES, inputs, each, report)
    with (
        tempfile.TemporaryDirectory(prefix="travel-pipeline-") as folder,
        database.connect() as con,
    ):
        output = build_policy_base(
            inputs.raw, vision, inputs.settings, Path(folder), stop=report.problems.extend
        )
        database.view_parquet(con, "money", Path(folder) / MONEY_FILE)
        report.money.append(statement(con.sql("FROM money").df()))
        # The month in which the data ends is seldom complete, and its extract is not due.
        report.warnings += [text for text in output.warnings if f"extract for {vision}" not in text]
        _validate(OF_THE_BASE, inputs, PolicyBase(Path(folder)), report)


def _first_visions(inputs: Inputs) -> list[Vision]:
    """An override that has ended, or is still to come, would stop the run of another vision."""
    with database.connect() as con:
        inputs.raw["overrides"].register(con)
        months = con.execute("SELECT DISTINCT from_vision FROM raw_overrides").fetchall()
    return [Vision.of(month) for (month,) in months]


def _medical(inputs: Inputs, report: InboxReport) -> None:
    from travel_pipeline.medical.events import build_events, read_bills

    vision, doubts = Timeline(inputs).months()[1], list[str]()
    with database.connect() as con:
        money, warnings = read_bills(con, inputs.raw, vision, inputs.settings, stop=doubts.extend)
    report.money.append(statement(money))
    report.warnings += warnings
    report.problems += doubts
    if not doubts and inputs.settings.medical.extra_bands:
        build_events(inputs.raw, vision, inputs.settings)
