"""The Dagster instance of a portfolio, shared by the commands and the UI."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import dagster as dg
import platformdirs
import yaml

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import atomic_file
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.locks import queued
from travel_pipeline.store.resources import shipped

# Dagster reads its home's path as a glob and as a URL, and then silently drops its settings.
MISREAD = set("[*?%")


def dagster_home(portfolio: Portfolio, parallel_runs: int | None = None) -> Path:
    """DAGSTER_HOME where it is set; otherwise a folder of the store, whose settings we write."""
    if chosen := os.environ.get("DAGSTER_HOME"):
        if not Path(chosen).is_dir():
            raise InputError(f"DAGSTER_HOME is {chosen}, which is no folder. Make it, or unset it.")
        return _plainly_named(Path(chosen).resolve())
    home = portfolio.store / "dagster"
    path = home / "dagster.yaml"
    if parallel_runs or not path.exists():
        settings = yaml.safe_load((shipped("dagster_home") / path.name).read_text(encoding="utf-8"))
        if parallel_runs:
            settings["concurrency"]["runs"]["max_concurrent_runs"] = parallel_runs
        with atomic_file(path) as partial:
            partial.write_text(yaml.safe_dump(settings), encoding="utf-8")
    return _plainly_named(home)


def open_instance(portfolio: Portfolio) -> dg.DagsterInstance:
    """One process at a time, since the first to open an instance creates its databases."""
    with queued(portfolio, "dagster"):
        instance = dg.DagsterInstance.from_config(str(dagster_home(portfolio)))
        instance.get_runs(limit=1)
        return instance


def _plainly_named(home: Path) -> Path:
    """The folder itself, or a link to it in the user's cache if Dagster would misread its path."""
    if not MISREAD & set(str(home)):
        return home
    home = home.resolve()
    link = platformdirs.user_cache_path("travel-pipeline") / fingerprint(str(home))
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        if sys.platform == "win32":  # a symbolic link would need an administrator
            import _winapi

            _winapi.CreateJunction(str(home), str(link))
        else:
            link.symlink_to(home)
    return link
