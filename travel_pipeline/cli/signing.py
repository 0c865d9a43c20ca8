"""The commands of the sign-off."""

from contextlib import suppress

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory, vision_option
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision


@click.command()
@directory
def status(portfolio: Portfolio) -> None:
    """List the published visions: current, stale or closed."""
    from travel_pipeline.workflow.inputs import Inputs
    from travel_pipeline.workflow.publishing.status import vision_statuses

    with console.progress("reading the inbox"):
        statuses = vision_statuses(Inputs.read(portfolio))
    rows = [[str(status.vision), status.state, status.changes] for status in statuses]
    if rows:
        console.table(["Vision", "State", "Since it was published"], rows, text_columns=3)
    else:
        console.say("No vision has results yet. Start with `travel-pipeline run`.")


@click.command()
@directory
@vision_option(required=True)
def close(portfolio: Portfolio, vision: Vision) -> None:
    """Freeze a vision's results. Late data is then reported, not applied."""
    from travel_pipeline.workflow.inputs import Inputs, open_portfolio
    from travel_pipeline.workflow.publishing.sign_off import close_vision
    from travel_pipeline.workflow.publishing.status import vision_statuses

    open_portfolio(portfolio)
    close_vision(portfolio, vision)
    console.say(f"Vision {vision} is closed: no run will change {portfolio.results_of(vision)}.")
    with suppress(InputError):  # a bad file that came later is no reason not to close
        for found in vision_statuses(Inputs.read(portfolio)):
            if found.vision == vision and found.changes:
                console.say(f"Warning: since these results were published: {found.changes}.")


@click.command()
@directory
@vision_option(required=True)
def reopen(portfolio: Portfolio, vision: Vision) -> None:
    """Let runs change a closed vision again, keeping the version that was signed off."""
    from travel_pipeline.workflow.inputs import open_portfolio
    from travel_pipeline.workflow.publishing.sign_off import reopen_vision

    open_portfolio(portfolio)
    kept = reopen_vision(portfolio, vision)
    console.say(f"Vision {vision} is open. The version that was signed off is kept in {kept}.")


@click.command()
@directory
@click.option(
    "--keep", type=click.IntRange(0), default=2, show_default=True, help="Latest visions to keep."
)
def prune(portfolio: Portfolio, keep: int) -> None:
    """Delete old intermediate data. The inbox and the results are untouched."""
    from travel_pipeline.workflow.publishing import housekeeping

    console.say(f"Freed {housekeeping.prune(portfolio, keep) / 1e6:,.1f} MB.")


COMMANDS = [status, close, reopen, prune]
