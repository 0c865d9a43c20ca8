"""The command that reads the inbox without running it."""

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio


@click.command()
@directory
@click.option("--write", is_flag=True, help="Add to travel.toml the lines that leave no choice.")
def check(portfolio: Portfolio, write: bool) -> None:
    """Read the inbox, and print how each file was understood, its money and what is wrong."""
    from travel_pipeline.workflow.checking import check_and_settle, check_portfolio

    with console.progress("reading the inbox"):
        report, added = check_and_settle(portfolio) if write else (check_portfolio(portfolio), [])
    console.say(report.text())
    if added:
        console.say("\n\n".join([f"\nAdded to {portfolio.settings_file}:", *added]))
    elif write:
        console.say("\nNo line was sure enough to add to travel.toml.")
    if not report.ok:
        raise InputError("The inbox cannot be run as it is; see above.")


COMMANDS = [check]
