"""Medical cover: its price, its events, and the severity models compared.

Amounts are those of the bills, unconverted, so they carry no currency.
"""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Answer, Chart, Column, Figure, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections.medical_plots import KEYS, NO_MODEL, plots
from travel_pipeline.report.wording import labelled, written

NO_EVENT = "No medical event matches an insured at this vision."
NOT_PRICED = "The cover is not priced at this vision; the warnings under Data quality say why."
LEVEL = Column("factor_level", "Level")
INSURED_YEARS = Column("insured_years", "Insured years")
EVENTS = Column("events", "Events")
AMOUNT = Column("amount", "Amount", "money")
INCIDENCE = Column("incidence", "Events per insured year", "rate")
SEVERITY = Column("severity", "Cost per event", "money")
PURE_PREMIUM = Column("pure_premium", "Pure premium per insured year", "cents")


def section(results: Results) -> Section:
    levels = one_way(results)
    blocks = [
        _answer(results),
        *(premium_chart(results), _relativities(results), loadings(results), layers(results)),
        shared.one_way(levels.data, "Severity", SEVERITY, EVENTS, NO_EVENT),
        shared.one_way(levels.data, "Incidence", INCIDENCE, INSURED_YEARS, NO_EVENT),
        *(levels, quantiles(results), matching(results), models(results), *plots(results)),
    ]
    introduction = (
        "A study of the group medical bills in inbox/bills, in their currency. It is apart from "
        "the travel account, and is not the medical cover of the travel policies."
    )
    question = "What do group medical bills cost?"
    return Section("medical", "Group medical study", question, introduction, blocks, NO_MODEL)


def _answer(results: Results) -> Answer:
    rows, reading = results["medical_premium"].head(1), ""
    if len(rows):
        premium = rows.pure_premium.iloc[0]
        rows = rows.assign(
            sentence="The costs' tail has no finite mean: only a limited cover can be priced."
            if pd.isna(premium)
            else f"Claims are expected to cost {written(premium, 'cents')} per insured year."
        )
        reasons = results["medical_recommendation"].reason.head(1)
        reading = " ".join(["For the latest year's insureds, loadings included.", *reasons])
        if (chosen := results.setting("medical", "model")) != "recommended":
            reading += f" The settings ask for the model “{chosen}”."
    return Answer(
        title="Group medical bills",
        reading=reading,
        data=rows,
        sentence="sentence",
        figures=tuple(map(Figure, (PURE_PREMIUM, INCIDENCE, SEVERITY, INSURED_YEARS))),
        empty=NOT_PRICED,
    )


def _levels(table: pd.DataFrame) -> pd.DataFrame:
    return labelled(table[~table.factor.isin(["all", "base"])], "factor")


def premium_chart(results: Results) -> Chart:
    return Chart(
        title="Pure premium by level",
        reading="The expected cost of each level's insureds, with their mix of the other factors.",
        data=_levels(results["medical_premium"]),
        x=shared.FACTOR_LEVEL,
        y=("Per insured year", "cents"),
        series=(Series("pure_premium", "Pure premium"), shared.volume(INSURED_YEARS)),
        empty=NOT_PRICED,
        pick=("factor",),
        opens_on={"factor": "Age band"},
    )


def _relativities(results: Results) -> Chart:
    return Chart(
        title="Medical rating factors",
        reading="Each level multiplies the base rate, all else being equal.",
        data=_levels(results["medical_tariff"]).rename(columns={"factor": "rating_factor"}),
        x=shared.FACTOR_LEVEL,
        y=("Multiple of the base rate", "number"),
        series=(
            Series("pure_premium", "Pure premium"),
            Series("incidence", "Incidence", "dashed", "orange"),
            Series("severity", "Severity", "dashed", "green"),
        ),
        empty="No factor was kept, or the cover is not priced.",
        pick=("rating_factor",),
    )


def loadings(results: Results) -> Table:
    return Table(
        title="Loadings",
        reading="Each is a share of the cost that includes the ones above it.",
        data=labelled(results["medical_loadings"], "loading"),
        columns=(
            Column("loading", "For"),
            EVENTS,
            AMOUNT,
            Column("observed", "Observed", "percent"),
            Column("rate", "Applied"),
        ),
        empty=NOT_PRICED,
    )


def layers(results: Results) -> Table:
    return Table(
        title="Cost under a limit and above a retention",
        reading="Pure premium per insured year on each side of an amount per event.",
        data=results["medical_layers"].query("used"),
        columns=(
            AMOUNT,
            Column("chance_above", "Chance that an event passes it"),
            Column("premium_under", "Under it"),
            Column("premium_above", "Above it"),
        ),
        empty=NOT_PRICED,
    )


def one_way(results: Results) -> Table:
    return Table(
        title="One-way table",
        reading="Matched events by level. The cap is the large-claim amount.",
        data=_levels(results["medical_one_way"]),
        columns=(
            *(LEVEL, INSURED_YEARS, EVENTS, AMOUNT, Column("large_events", "Large events")),
            *(INCIDENCE, SEVERITY, Column("capped_severity", "Capped cost per event", "money")),
        ),
        empty=NO_EVENT,
        pick=("factor",),
        opens_on={"factor": "Age band"},
    )


def quantiles(results: Results) -> Table:
    return Table(
        title="Cost of an event",
        reading="Each share of the events costs at most the amount; a few carry most of the cost.",
        data=results["medical_quantiles"],
        columns=(
            Column("probability", "Share of events", "percent"),
            AMOUNT,
            Column("share_of_cost_above", "Share of cost in dearer events"),
        ),
        empty="No medical bill is dated by this vision.",
    )


def matching(results: Results) -> Table:
    return Table(
        title="Events matched to insureds",
        reading="An event that matches no insured is left out of the models, and loaded for.",
        data=labelled(results["medical_matching"], "match"),
        columns=(
            Column("match", "Outcome"),
            EVENTS,
            Column("share_of_events", "Share of events"),
            AMOUNT,
            Column("share_of_amount", "Share of amount"),
        ),
        empty="No medical bill is dated by this vision.",
        pick=("client",),
    )


def models(results: Results) -> Table:
    order = results["medical_recommendation"].set_index(KEYS)
    scores = results["medical_models"].set_index(KEYS)
    test, train = (scores[scores["sample"] == sample] for sample in ("test", "train"))
    rows = order[["actual_to_predicted", "reason"]].add_prefix("validated_")
    rows = rows.join(test.drop(columns="aic"), how="inner").join(train.aic)
    rows["verdict"] = rows.validated_reason.mask(rows.recommended, "Recommended")
    return Table(
        title="Severity models compared",
        reading=(
            "Best first, by cross-validation on the training events. Actual over predicted should "
            "be near 1; one huge event can move it on the test events. AIC compares only "
            "models of the same response."
        ),
        data=labelled(rows.reset_index(), *KEYS, "verdict"),
        columns=(
            Column("model", "Model"),
            Column("family", "Family"),
            Column("link", "Link"),
            Column("validated_actual_to_predicted", "Validated actual / predicted", "number"),
            Column("actual_to_predicted", "Test actual / predicted"),
            Column("rmse", "Test RMSE", "money"),
            Column("mae", "Test MAE", "money"),
            Column("aic", "AIC", "count"),
            Column("aic_group", "AIC of"),
            Column("verdict", "Verdict"),
        ),
        empty=NO_MODEL,
        rows_shown=20,
    )
