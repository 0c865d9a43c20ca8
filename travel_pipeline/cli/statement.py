"""The command that writes a partner's statement of account."""

from pathlib import Path

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory, vision_option
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision


@click.command()
@directory
@click.option("--partner", required=True)
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="A .xlsx file."
)
@vision_option(help="Default: the latest vision with results.")
def statement(portfolio: Portfolio, partner: str, out: Path, vision: Vision | None) -> None:
    """Write a partner's statement of account, as a workbook with live formulas."""
    from travel_pipeline.cli.out_files import require_output, writing
    from travel_pipeline.cli.summary import print_statement
    from travel_pipeline.report.statement import partners_statement, write_statement
    from travel_pipeline.store.atomic import read_json
    from travel_pipeline.store.format import MANIFEST
    from travel_pipeline.workflow.publishing.stored import stored_results

    require_output(portfolio, out, (".xlsx",))
    with stored_results(portfolio, vision) as folder:
        own = partners_statement(folder, partner)
        warnings = [
            text for text in read_json(folder / MANIFEST)["warnings"] if own.partner in text
        ]
    with writing(out) as partial:
        write_statement(own, partial)
    print_statement(own)
    for warning in warnings:
        console.say(f"From the close, for you alone: {warning}")
    console.say(f"Statement: {out}")


COMMANDS: list[click.Command] = [statement]
