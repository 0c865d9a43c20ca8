"""The commands and their options. Each imports what it needs, so that `--help` is quick."""

import gc
import os
import sys
from pathlib import Path
from typing import Any

import click

from travel_pipeline.cli import checking, console, signing, statement, warehouse
from travel_pipeline.cli.endings import Commands
from travel_pipeline.cli.options import Bounded, directory, portfolio_at, vision_option
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.machine import keep_memory_at_hand
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision

DEMO_POLICIES = 200_000


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="travel-pipeline")
def commands() -> None:
    """Pricing and loss ratio projection for travel insurance."""


@commands.command()
@click.argument("portfolio", metavar="[DIR]", type=portfolio_at, default="demo")
@click.option("--policies", type=click.IntRange(100), default=DEMO_POLICIES, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def demo(portfolio: Portfolio, policies: int, seed: int) -> None:
    """Write a simulated portfolio, run it and print the headline figures."""
    from travel_pipeline.cli.running import run_demo

    run_demo(portfolio, policies, seed)


@commands.command()
@directory
@click.option("--sample", is_flag=True, help="Fill the inbox with the tutorial's simulated files.")
def init(portfolio: Portfolio, sample: bool) -> None:
    """Make the folders, a commented travel.toml and header-only templates."""
    from travel_pipeline.workflow.scaffold import initialise, write_sample

    if sample:
        write_sample(portfolio)
        console.say(f"{portfolio.root} holds simulated extracts. Next: `travel-pipeline check`.")
        return
    initialise(portfolio)
    console.say(
        f"{portfolio.root} is ready. Put your extracts in inbox/sales, inbox/claims and "
        "inbox/products, where a template shows the columns, then run `travel-pipeline check`."
    )


@commands.command()
@directory
@vision_option(help="Default: the last complete month that the data covers.")
def run(portfolio: Portfolio, vision: Vision | None) -> None:
    """Materialize the whole graph for one vision."""
    from travel_pipeline.cli.running import run_one

    run_one(portfolio, vision)


@commands.command()
@directory
@vision_option("--from", "first", required=True)
@vision_option("--to", "last", required=True)
@click.option(
    "--jobs", type=click.IntRange(1), help="Visions at once. Default: what memory allows."
)
@click.option("--workers", is_flag=True, help="Run on the workers of a cluster, not here.")
def backfill(
    portfolio: Portfolio, first: Vision, last: Vision, jobs: int | None, workers: bool
) -> None:
    """Run a range of visions. Work already done is skipped, so it resumes."""
    from travel_pipeline.cli.running import run_range

    if first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    run_range(portfolio, first.through(last), jobs, workers)


@commands.command()
@directory
@click.argument("policies", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path))
@vision_option(help="Default: the latest vision with results.")
def quote(portfolio: Portfolio, policies: Path, out: Path, vision: Vision | None) -> None:
    """Price the rows of a file in the sales layout, with a vision's stored models."""
    from travel_pipeline.pricing import quote_file
    from travel_pipeline.settings import load_settings
    from travel_pipeline.workflow.publishing.stored import require_output_path, stored_results

    require_output_path(portfolio, out, source=policies)
    with console.progress("quoting"), stored_results(portfolio, vision) as results:
        quote_file(results, policies, out, load_settings(portfolio.settings_file))
    console.say(f"Quotes of vision {results.name}: {out}")


@commands.command()
@directory
@click.option("--partner", required=True)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path))
@vision_option(help="Default: the latest vision with results.")
def report(portfolio: Portfolio, partner: str, out: Path | None, vision: Vision | None) -> None:
    """Write a report that holds one partner's figures and no other's."""
    from travel_pipeline.report import write_partner_report
    from travel_pipeline.workflow.publishing.stored import require_output_path, stored_results

    if out:
        require_output_path(portfolio, out)
    with stored_results(portfolio, vision) as results:
        console.say(f"Report: {write_partner_report(results, partner, out)}")


@commands.command()
@directory
@click.option("--partner", required=True)
@vision_option("--month", required=True, help="The month of departure.")
@click.option("--cover", default="all", show_default=True)
@vision_option(help="Default: the latest vision with results.")
def explain(
    portfolio: Portfolio, partner: str, month: Vision, cover: str, vision: Vision | None
) -> None:
    """Show how a month's ultimate cost is built, down to claims and input rows."""
    from travel_pipeline.cli import explain as explaining

    explaining.explain(portfolio, partner, month, cover.strip().lower(), vision)


@commands.command()
@directory
@click.option("--partner", required=True)
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .xlsx workbook, with the price_bands rows beside it; or a .csv of those rows alone.",
)
@click.option(
    "--bands", type=click.IntRange(1, 30), help="So many trip cost bands. Default: a percentage."
)
@click.option(
    "--by", type=click.Choice(["product", "country"]), multiple=True, help="A list for each."
)
@click.option("--minimum", type=Bounded(0, 1e9), help="The least price. Default: fitted.")
@click.option(
    "--target", type=Bounded(0.05, 2), help="Combined ratio, as 0.95. Default: the vision's."
)
@vision_option(help="Default: the latest vision with results.")
def grid(
    portfolio: Portfolio,
    partner: str,
    out: Path,
    target: float | None,
    vision: Vision | None,
    **form: Any,
) -> None:
    """Write a price list that a partner can sell, fitted to the target."""
    from travel_pipeline.cli import negotiating
    from travel_pipeline.planning.terms.fitting import Form

    negotiating.grid(portfolio, vision, partner, Form(**form), target, out)


class WithScenarioKeys(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from travel_pipeline.planning.terms.scenario import keys

        with formatter.section("Keys of SCENARIO.toml"):
            formatter.write_dl(list(keys()))


@commands.command("what-if", cls=WithScenarioKeys)
@directory
@click.argument("scenario", metavar="SCENARIO.toml", type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="A .xlsx, .csv or .parquet file."
)
@vision_option(help="Default: the latest vision with results.")
def what_if(portfolio: Portfolio, scenario: Path, out: Path | None, vision: Vision | None) -> None:
    """Compare proposed terms with today's, from a stored vision.

    \b
    For instance:
      partner = "Sun Tours"
      rate_change = "10%"
      commission_rate = "35%"
    """
    from travel_pipeline.cli import negotiating

    negotiating.what_if(portfolio, vision, scenario, out)


@commands.command()
@directory
@click.option("--port", type=click.IntRange(1, 65535), help="Default: the first free from 3000.")
def ui(portfolio: Portfolio, port: int | None) -> None:
    """Start the Dagster UI and daemon on loopback."""
    from travel_pipeline.cli.running import run_ui

    run_ui(portfolio, port)


for module in (checking, signing, statement, warehouse):
    for command in module.COMMANDS:
        commands.add_command(command)


def main() -> None:
    # The matrices are small, and idle BLAS threads spin on the cores that other work needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_memory_at_hand()
    try:
        commands(prog_name="travel-pipeline")
    except InputError as error:
        console.complain(str(error))
        sys.exit(2)
    except (RunFailed, OSError) as error:
        console.complain(str(error))
        sys.exit(1)
    finally:
        gc.freeze()  # or Python searches every library for garbage as it exits
