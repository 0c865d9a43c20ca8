"""The sections of the report, by the reader's question and in the order of the tiers."""

from dataclasses import replace

from travel_pipeline.report import headline
from travel_pipeline.report.blocks import Section
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import (
    medical,
    methods,
    models,
    negotiation,
    outlook,
    partner,
    pricing,
    projection,
    provenance,
    provisions,
    quality,
    rates,
    reserving,
    result,
    settlement,
    summary,
    volumes,
)


def sections(results: Results) -> list[Section]:
    """A section with nothing to say is absent, unless it is the first."""
    found = partner.sections(results) if results.partner else _insurers(results)
    return [s for s in found if s is found[0] or any(len(block.data) for block in s.blocks)]


def _insurers(results: Results) -> list[Section]:
    travel, trips = results.has_sales or not results.has_medical, results.has_cancellation
    totals, months = headline.totals(results), projection.monthly(results)
    tiers = {
        "Answers": {
            summary: travel,
            result: travel,
            provisions: results.has("provisions"),
            rates: results.has("rate_indication"),
            outlook: all(map(results.has, ("forecast", "forecast_totals", "forecast_basis"))),
            negotiation: results.has("partner_terms"),
            settlement: results.has_contracts or results.has_treaties,
            medical: results.has_medical,
        },
        "Evidence": {reserving: travel, projection: travel, pricing: trips, quality: True},
        "Diagnostics": {methods: trips, models: trips, volumes: trips, provenance: True},
    }
    # Rows that several sections draw are embedded once.
    shared = {summary: [totals, months], result: [totals], projection: [months]}
    return [
        replace(module.section(results, *shared.get(module, [])), tier=tier)
        for tier, modules in tiers.items()
        for module, shown in modules.items()
        if shown
    ]
