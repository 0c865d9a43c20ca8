"""The settings, input files and versions behind the figures."""

from __future__ import annotations

import json
from dataclasses import replace

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Column, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.settings import Settings

DIGEST_SHOWN = 12
VALUE = Column("value", "Value", "text")


def section(results: Results) -> Section:
    settings = _settings(results)
    every = Table(
        title="All settings",
        reading="The settings as they were for this run.",
        data=settings,
        columns=shared.columns(results, "setting", VALUE, "meaning"),
        empty="No setting was recorded.",
    )
    blocks = [
        *([assumptions(results)] if results.has("assumptions") else []),
        _inputs(results),
        replace(
            every,
            title="Settings that differ from the defaults",
            reading="What travel.toml changes for this portfolio.",
            data=settings[settings.changed],
            empty="Every setting has its default.",
        ),
        replace(every, rows_shown=len(settings), folded=True),
        _versions(results),
    ]
    introduction = "What is needed to make these figures again; manifest.json holds the same."
    return Section("settings", "Settings and inputs", "What went in?", introduction, blocks)


def assumptions(results: Results) -> Table:
    return Table(
        title="Assumptions",
        reading="Each figure that travel.toml sets, or that the close chose or holds fixed.",
        data=results["assumptions"],
        columns=shared.columns(results, "name", VALUE, "source meaning"),
        empty="No assumption was recorded.",
    )


def _settings(results: Results) -> pd.DataFrame:
    defaults = Settings()
    plain = defaults.model_dump(mode="json")
    rows = []
    for section, values in results.manifest.get("settings", {}).items():
        known = type(getattr(defaults, section)).model_fields if section in plain else {}
        for name, value in values.items():
            meaning = (known[name].description or "") if name in known else ""
            changed = value != plain.get(section, {}).get(name)
            text = json.dumps(value, ensure_ascii=False)
            rows.append((f"{section}.{name}", text, meaning.replace("`", ""), changed))
    table = pd.DataFrame(rows, columns=["setting", "value", "meaning", "changed"])
    return table.astype({"changed": bool})


def _inputs(results: Results) -> Table:
    inputs = pd.DataFrame(results.manifest.get("inputs", []))
    rejected = Column("rejected_rows", "Rejected rows", "count")
    return Table(
        title="Input files",
        reading="The files read. A fingerprint is the start of the file's SHA-256.",
        data=inputs.assign(fingerprint=inputs.sha256.str[:DIGEST_SHOWN]) if len(inputs) else inputs,
        columns=shared.columns(results, "table file rows", rejected, "fingerprint"),
        empty="No input file was recorded.",
        folded=len(inputs) > 25,
    )


def _versions(results: Results) -> Table:
    versions = {"travel-pipeline": results.manifest.get("product_version")}
    versions |= results.manifest.get("libraries", {})
    return Table(
        title="Software versions",
        reading="The product and the libraries that computed the figures.",
        data=pd.DataFrame(list(versions.items()), columns=["name", "version"]),
        columns=(Column("name", "Software"), Column("version", "Version")),
        empty="No version was recorded.",
        folded=True,
    )
