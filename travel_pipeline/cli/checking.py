"""The command that reads the inbox without running it."""

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio


@click.command()
@directory
def check(portfolio: Portfolio) -> None:
    """Read the inbox, and print how each file was understood, its money and what is wrong."""
    from travel_pipeline.intake import check_inbox
    from travel_pipeline.workflow.inputs import open_portfolio
    from travel_pipeline.workflow.money_check import check_money

    with console.progress("reading the inbox"):
        report = check_inbox(portfolio, settings := open_portfolio(portfolio))
        if report.ok:
            check_money(portfolio, settings, report)
    console.say(report.text())
    if not report.ok:
        raise InputError("The inbox cannot be run as it is; see above.")


COMMANDS = [check]
