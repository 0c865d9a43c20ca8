"""New portfolios: empty, or simulated."""

import re
import shutil
from datetime import date

from travel_pipeline.errors import InputError
from travel_pipeline.intake import inbox_files, templates
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings.template import settings_template
from travel_pipeline.store.atomic import read_json, write_json

DEMO_EVENT = date(2025, 7, 8)


def initialise(portfolio: Portfolio) -> None:
    """Add what is missing; nothing that exists is overwritten."""
    _require_folder(portfolio)
    for table, header in templates().items():
        folder = portfolio.inbox / table
        folder.mkdir(parents=True, exist_ok=True)
        if not inbox_files(portfolio, table):
            (folder / "template.csv").write_text(header.rstrip() + "\n", encoding="utf-8")
    portfolio.results.mkdir(exist_ok=True)
    _write_settings(portfolio, settings_template())


def write_sample(portfolio: Portfolio) -> None:
    """The tutorial's inbox, where there is no other."""
    from travel_pipeline.simulate import write_tutorial

    _require_folder(portfolio)
    write_tutorial(portfolio.root)
    portfolio.results.mkdir(exist_ok=True)
    _write_settings(portfolio, '[report]\ntitle = "Simulated sample"\n')


def write_demo(portfolio: Portfolio, policies: int, seed: int) -> None:
    """Simulate an inbox, unless this very one is there already. No other inbox is touched."""
    from travel_pipeline.simulate import write_event, write_portfolio
    from travel_pipeline.simulate.agreements import write_agreements

    marker = portfolio.root / "simulated.json"
    asked = {"policies": policies, "seed": seed}
    _require_folder(portfolio)
    if any(path.is_file() for path in portfolio.inbox.rglob("*")):
        if marker.exists() and read_json(marker) == asked:
            return
        raise InputError(
            f"{portfolio.inbox} already holds other data, which the demo will not replace. "
            "Give it a new folder: travel-pipeline demo NEW_DIR"
        )
    draft = portfolio.store / "simulating"  # so that an interrupted demo leaves no half inbox
    shutil.rmtree(draft, ignore_errors=True)
    truth = write_portfolio(draft, policies=policies, seed=seed, multi_risk=True)
    write_agreements(draft, truth.partners["partner"].iloc[0])
    write_event(draft, truth, DEMO_EVENT, share=0.01, reach=30, told="declared")
    write_json(marker, asked)
    shutil.rmtree(portfolio.inbox, ignore_errors=True)
    (draft / "inbox").rename(portfolio.inbox)
    shutil.rmtree(draft)
    titled = re.sub(r"(?m)^# title = .*", 'title = "Simulated demo"', settings_template())
    _write_settings(portfolio, titled)


def _require_folder(portfolio: Portfolio) -> None:
    if portfolio.root.is_file():
        raise InputError(f"{portfolio.root} is a file. Give the name of a folder.")


def _write_settings(portfolio: Portfolio, text: str) -> None:
    if not portfolio.settings_file.exists():
        portfolio.settings_file.write_text(text, encoding="utf-8")
