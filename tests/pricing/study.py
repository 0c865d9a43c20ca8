"""Run the pricing study, and publish what a quote needs."""

import shutil

from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing import fit_frequency, fit_severity, price
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import write_json


def settings_of(factors=None, **pricing):
    return Settings.model_validate({"pricing": pricing, "factors": factors or {}})


def fit_levels(base, settings):
    return [
        {level: fit(base, level, settings) for level in LEVELS}
        for fit in (fit_frequency, fit_severity)
    ]


def run_study(base, settings=None):
    settings = settings or Settings()
    return price(base, *fit_levels(base, settings), settings)


def publish(base, output, results):
    for name, model in output.models.items():
        write_json(results / "models" / f"{name}.json", model)
    shutil.copytree(base.basis, results / "models" / "rating_basis", dirs_exist_ok=True)
    return results


def only(table, **where):
    """The single row with these values."""
    for column, value in where.items():
        table = table[table[column] == value]
    assert len(table) == 1, table
    return table.iloc[0]
