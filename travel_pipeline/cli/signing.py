"""The commands of the sign-off."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory, vision_option
from travel_pipeline.cli.warehouse import export_sign_off
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.text import listed
from travel_pipeline.vision import Vision


@click.command()
@directory
def status(portfolio: Portfolio) -> None:
    """List the published visions: current, stale or closed."""
    from travel_pipeline.store.read_only import with_writable_store
    from travel_pipeline.workflow.inputs import Inputs, require_inbox
    from travel_pipeline.workflow.publishing.status import vision_statuses

    require_inbox(portfolio)
    with console.progress("reading the inbox"), with_writable_store(portfolio) as readable:
        statuses = vision_statuses(Inputs.read(readable))
    rows = [[str(status.vision), status.state, status.changes] for status in statuses]
    if rows:
        console.table(["Vision", "State", "Since it was published"], rows, text_columns=3)
    else:
        console.say("No vision has results yet. Start with `travel-pipeline run`.")


@click.command()
@directory
@vision_option(required=True)
def close(portfolio: Portfolio, vision: Vision) -> None:
    """Freeze a vision's results and keep its inputs. Late data is then reported, not applied."""
    from travel_pipeline.workflow.inputs import Inputs, open_portfolio
    from travel_pipeline.workflow.publishing.sign_off import close_vision
    from travel_pipeline.workflow.publishing.status import vision_statuses

    open_portfolio(portfolio)
    signed = close_vision(portfolio, vision)
    console.say(f"Vision {vision} is closed: no run will change {portfolio.results_of(vision)}.")
    console.say(f"Its seal, to record outside this folder: {signed.seal}")
    if signed.lost:
        console.say(
            f"Warning: {listed(signed.lost)} changed or went after the run and could not be kept, "
            "so `verify` will fail. Put them back and close again; or reopen, run and close."
        )
    export_sign_off(portfolio, vision)
    with suppress(InputError):  # a bad file that came later is no reason not to close
        for found in vision_statuses(Inputs.read(portfolio)):
            if found.vision == vision and found.changes:
                console.say(f"Warning: since these results were published: {found.changes}.")


@click.command()
@directory
@vision_option(required=True)
@click.option("--seal", help="The seal that `close` printed, to check it too.")
@click.option(
    "--archived", type=click.IntRange(1), metavar="N", help="The Nth version that was reopened."
)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    help="Compute in this new folder, and leave it there as a portfolio.",
)
@click.option("--all", "every", is_flag=True, help="List every figure that differs.")
def verify(portfolio: Portfolio, vision: Vision, **options: Any) -> None:
    """Check a closed vision's files, and compute it again from the inputs kept with it."""
    from travel_pipeline.workflow.audit import verification

    with console.progress(f"verifying {vision}"):
        verdict = verification.verify(portfolio, vision, **options)
    console.say(verdict.text())
    if verdict.only_the_release:
        raise RunFailed(
            f"The files of vision {vision} are as they were signed, but this release computes "
            "other figures. Verify it with the release that made it."
        )
    if verdict.failed:
        raise RunFailed(f"Vision {vision} is not verified; see above.")
    console.say(f"Vision {vision} is verified.")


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
    export_sign_off(portfolio, vision)


@click.command()
@directory
@click.option(
    "--keep", type=click.IntRange(0), default=2, show_default=True, help="Latest visions to keep."
)
def prune(portfolio: Portfolio, keep: int) -> None:
    """Delete old intermediate data. The inbox and the results are untouched."""
    from travel_pipeline.workflow.publishing import housekeeping

    console.say(f"Freed {housekeeping.prune(portfolio, keep) / 1e6:,.1f} MB.")


COMMANDS = [status, close, verify, reopen, prune]
