"""The commands that fetch the inputs and deliver the results."""

from datetime import UTC, datetime
from pathlib import Path

import click

from travel_pipeline.cli import console
from travel_pipeline.cli.options import directory, vision_option
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.text import listed
from travel_pipeline.vision import Vision


@click.command()
@directory
@click.option("--source", "names", multiple=True, metavar="NAME", help="Default: every source.")
@click.option(
    "--as-at",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="The day that the sources stand at, if they were frozen then. Default: today.",
)
def pull(portfolio: Portfolio, names: tuple[str, ...], as_at: datetime | None) -> None:
    """Copy each of the [[sources]] of travel.toml into the inbox, as a dated file."""
    from travel_pipeline.settings import load_settings
    from travel_pipeline.store.format import open_store
    from travel_pipeline.warehouse.pulling.sources import pull_source

    settings = load_settings(portfolio.settings_file)
    if not (sources := {source.name: source for source in settings.sources}):
        raise InputError(f"{portfolio.settings_file} has no [[sources]]. See docs/sources.md.")
    if unknown := [name for name in names if name not in sources]:
        raise InputError(f"No source is named {unknown[0]}. Choose among: {listed(sources, 99)}.")
    if as_at and as_at.date() > datetime.now(UTC).date():
        raise InputError(f"--as-at {as_at.date()} has not come yet. Give a past day, or none.")
    open_store(portfolio)
    errors: list[Exception] = []
    for name in names or sources:
        try:
            with console.progress(f"pulling {name}"):
                pulled = pull_source(portfolio, settings, sources[name], as_at and as_at.date())
        except (InputError, RunFailed) as error:  # the others are still pulled
            errors.append(error)
            continue
        where = f" in {pulled.path.relative_to(portfolio.root).as_posix()}" if pulled.path else ""
        console.say(f"{name}: {pulled.summary}{where}.")
        for warning in pulled.warnings:
            console.say(f"  Warning: {warning}")
    if errors:
        kind = InputError if all(isinstance(e, InputError) for e in errors) else RunFailed
        raise kind("\n".join(map(str, errors)))


@click.command()
@directory
@click.option(
    "--to",
    metavar="URL",
    help="postgresql://user@host/database, sqlite:///file.db or duckdb:///file.duckdb. "
    "Default: the address under [export] in travel.toml.",
)
@click.option("--to-env", metavar="VARIABLE", help="Or the variable that holds the address.")
@vision_option(help="Default: the latest vision with results.")
@click.option("--all", "every", is_flag=True, help="Every vision with results, one at a time.")
@click.option("--schema", help="The schema of the tables, in PostgreSQL or DuckDB.")
@click.option("--prefix", help="Starts the name of each table, such as travel_.")
def export(
    portfolio: Portfolio,
    to: str | None,
    to_env: str | None,
    vision: Vision | None,
    every: bool,
    schema: str | None,
    prefix: str | None,
) -> None:
    """Write results to a database: a table for each, with a `vision` column."""
    from travel_pipeline.settings import load_settings
    from travel_pipeline.settings.loading import validated
    from travel_pipeline.settings.sources import ExportSettings
    from travel_pipeline.store.format import published_visions
    from travel_pipeline.warehouse.exporting.export import export_vision
    from travel_pipeline.workflow.publishing.stored import stored_results

    if every and vision:
        raise InputError("Give --vision or --all, not both.")
    given = {"url": to, "url_env": to_env, "schema_name": schema, "prefix": prefix}
    usual = {} if to or to_env else load_settings(portfolio.settings_file).export.model_dump()
    chosen = usual | {key: value for key, value in given.items() if value is not None}
    if not (target := validated(ExportSettings, chosen, "The options")).is_set:
        raise InputError(
            "Give the database with --to or --to-env, or under [export] in travel.toml."
        )
    visions: list[Vision | None] = [*published_visions(portfolio)] if every else []
    for one in visions or [vision]:
        with console.progress("exporting"), stored_results(portfolio, one) as folder:
            done = export_vision(folder, target, portfolio.root if usual else Path.cwd())
        console.say(str(done))


def export_sign_off(portfolio: Portfolio, vision: Vision) -> None:
    """Tell the database under [export], if any, that a vision was closed or reopened."""
    from travel_pipeline.settings import load_settings

    if (target := load_settings(portfolio.settings_file).export).is_set:
        from travel_pipeline.warehouse.exporting.export import export_vision

        try:
            console.say(str(export_vision(portfolio.results_of(vision), target, portfolio.root)))
        except (InputError, RunFailed) as error:
            console.say(f"Warning: {error} Run `travel-pipeline export --vision {vision}` later.")


COMMANDS = [pull, export]
