"""Pull one source."""

from datetime import date
from functools import partial

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.settings.sources import Source
from travel_pipeline.store.locks import queued
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.faults import guarded
from travel_pipeline.warehouse.pulling.files import pull_files
from travel_pipeline.warehouse.pulling.landing import Landing, Pulled
from travel_pipeline.warehouse.pulling.queries import pull_query


def pull_source(
    portfolio: Portfolio, settings: Settings, source: Source, as_at: date | None = None
) -> Pulled:
    """Adds one file or folder to the inbox, whole, or else nothing."""
    subject = f"Source {source.name}"
    address = Address.given(source.url, source.url_env, portfolio.root, subject)
    landing = Landing(portfolio, settings, source, as_at)
    pull = pull_query if source.query else pull_files
    work = partial(pull, landing, address, source.query or source.pattern or "")
    with queued(portfolio, f"source {source.name}"):
        pulled = guarded(work, address, subject, "Nothing was added to the inbox.")
        if landing.earlier:
            pulled.latest = landing.earlier[-1].name
    if source.url and address.secrets:
        pulled.warnings.append(
            "Its `url` holds a password, which any reader of travel.toml can see. Put the address "
            "in an environment variable, and name that in `url_env`."
        )
    return pulled
