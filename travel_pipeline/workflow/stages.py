"""The stages of a monthly close. Each imports its libraries only when it has work to do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from travel_pipeline.base import SALES_FILE, PolicyBase
from travel_pipeline.portfolio import AGREEMENT_TABLES, LEVELS, MEDICAL_TABLES
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.format import read_manifest
from travel_pipeline.store.output import Output, stacked
from travel_pipeline.workflow.digests import (
    PROVENANCE,
    base_digest,
    file_digest,
    keep_provenance,
    keep_sales_digest,
)
from travel_pipeline.workflow.monthly_close import MonthlyClose, Stage, Step

STAGES: list[Stage] = []
RECONCILES = "Every input row has one disposition, and rows and money add back to the cent."
DEVELOPED_CELLS = "working/developed_cells.parquet"
CONVERGES = "Every model in use converged."


def stage(**declared: Any) -> Callable[[Callable[[Step], Output]], Stage]:
    def declare(compute: Callable[[Step], Output]) -> Stage:
        STAGES.append(Stage(compute, **declared))
        return STAGES[-1]

    return declare


@stage(
    group="base",
    tables=("sales", "products", "fx_rates", "price_bands"),
    sections=("base", "factors"),
    droppable=SALES_FILE,
)
def sales_base(step: Step) -> Output:
    """One row per policy sold by the vision, with its product, repairs and rating factors."""
    from travel_pipeline.base import build_sales_base

    close = step.close
    output = build_sales_base(close.inputs.raw, close.vision, close.settings, step.folder)
    keep_sales_digest(step.folder)
    return output


@stage(
    group="base",
    needs=(sales_base,),
    tables=("claims", "penalties", "covers", "rate_changes", "events"),
    # By content: a new extract that this vision cannot see then refits nothing.
    digest=lambda step: base_digest(PolicyBase(step.folder, step.close.whole_folder(sales_base))),
    checks={
        "reconciliation": RECONCILES,
        "unmatched_claims": "No partner has too large a share of claims that match no policy.",
    },
)
def policy_base(step: Step) -> Output:
    """The policies merged with their claims at their latest valuation, and the data's quality."""
    from travel_pipeline.base import build_policy_base
    from travel_pipeline.projection import require_history

    close = step.close
    sales = close.whole_folder(sales_base)
    output = build_policy_base(close.inputs.raw, close.vision, close.settings, step.folder, sales)
    if PolicyBase(step.folder, sales).has_trips_to_cancel:
        require_history(PolicyBase(step.folder, sales), close.settings)
    keep_provenance(PolicyBase(step.folder, sales))
    return output


def base_of(close: MonthlyClose) -> PolicyBase:
    return PolicyBase(close.folder(policy_base), close.whole_folder(sales_base))


def no_cancellation(close: MonthlyClose) -> str | None:
    return None if base_of(close).has_trips_to_cancel else "No single trip has cancellation cover."


@stage(
    group="projection",
    needs=(policy_base,),
    idle=no_cancellation,
    sections=("projection", "account"),
    also_reads=lambda close: read_json(close.folder(policy_base) / PROVENANCE),
    # So that a setting which leaves developed cost alone refits no price.
    digest=lambda step: file_digest(step.folder / DEVELOPED_CELLS),
    checks={"data_freshness": "Every partner's sales and claims reach the vision, with no hole."},
)
def development(step: Step) -> Output:
    """What each month has still to declare and to revise, with its range. It needs no tariff."""
    from travel_pipeline.projection import develop

    return develop(base_of(step.close), step.close.settings)


def developed_base_of(close: MonthlyClose) -> PolicyBase:
    return replace(base_of(close), developed_cells=close.folder(development) / DEVELOPED_CELLS)


PRICING: dict[str, Any] = {"group": "pricing", "sections": ("pricing",), "idle": no_cancellation}
BY_LEVEL = {**PRICING, "by_level": True, "checks": {"convergence": CONVERGES}}


@stage(**BY_LEVEL, needs=(policy_base, development))
def frequency_model(step: Step) -> Output:
    """How often a policy is cancelled: GLMs per partner, per segment or for the portfolio."""
    from travel_pipeline.pricing import fit_frequency

    return fit_frequency(developed_base_of(step.close), step.level, step.close.settings)


@stage(**BY_LEVEL, needs=(policy_base, development))
def severity_model(step: Step) -> Output:
    """What a cancellation costs: GLMs per partner, per segment or for the portfolio."""
    from travel_pipeline.pricing import fit_severity

    return fit_severity(developed_base_of(step.close), step.level, step.close.settings)


@stage(
    **PRICING,
    needs=(policy_base, development, frequency_model, severity_model),
    late_needs=(frequency_model, severity_model),
    ahead=False,
    checks={
        "convergence": CONVERGES,
        "solver": "statsmodels finds the same frequency and severity on a sample of this data.",
        "actual_expected": "The latest months cost what the tariff expects of them.",
    },
)
def tariff(step: Step) -> Output:
    """The pricing study: levels compared, metrics, diagnostics, trend and the tariff."""
    from travel_pipeline.pricing import fit_smooth_tariff, price

    close = step.close
    smooth = fit_smooth_tariff(developed_base_of(close), close.settings)
    frequency = {level: close.output(frequency_model, level) for level in LEVELS}
    severity = {level: close.output(severity_model, level) for level in LEVELS}
    return price(developed_base_of(close), frequency, severity, close.settings, smooth)


def last_tariff(close: MonthlyClose) -> Any:
    last = max(close.earlier, default=None)
    manifest = last and read_manifest(close.portfolio, last)
    return manifest and (last, manifest["stages"].get("tariff"))


@stage(
    group="pricing",
    needs=(policy_base, tariff),
    also_reads=last_tariff,
    idle=no_cancellation,
    ahead=False,
)
def tariff_impact(step: Step) -> Output:
    """Who goes up or down: by the actuary's edits, and since the last vision's tariff."""
    from travel_pipeline import pricing

    close = step.close
    models = close.output(tariff).models
    return pricing.tariff_impact(base_of(close), models, close.earlier, close.settings)


@stage(
    group="projection",
    needs=(policy_base, development, tariff),
    late_needs=(tariff,),
    sections=("projection",),
    idle=no_cancellation,
)
def projection(step: Step) -> Output:
    """Ultimate cost and IPTC of the policies sold, by departure month, under each method."""
    from travel_pipeline.projection import learn, project

    close = step.close
    learnt = close.begin(
        projection, lambda: learn(base_of(close), close.output(development), close.settings)
    )
    return project(learnt, close.output(tariff))


@stage(
    group="projection",
    needs=(policy_base, development),
    sections=("projection", "account"),
    also_reads=lambda close: [
        read_json(close.folder(policy_base) / PROVENANCE),
        close.settings.pricing.model_dump(
            include={"safety_margin", "trend", "cover_trends", "confidence", "catastrophe_load"}
        ),
    ],
)
def other_covers(step: Step) -> Output:
    """Every other cover and the annual policies: their cost still to come, and their price."""
    from travel_pipeline.projection import develop_other_covers

    close = step.close
    return develop_other_covers(base_of(close), close.output(development), close.settings)


LINES = (development, other_covers)


def joined(close: MonthlyClose, *stages: Stage) -> Output:
    """These stages as one, with the working tables of the lines stacked."""
    outputs = list(map(close.output, stages))
    return Output(
        tables={name: table for output in outputs for name, table in output.tables.items()},
        working=stacked(output.working for output in outputs),
        models={name: model for output in outputs for name, model in output.models.items()},
    )


@stage(
    group="projection",
    needs=(policy_base, *LINES, projection),
    tables=("overrides", "rate_changes", *AGREEMENT_TABLES),
    sections=("provisions",),
)
def account(step: Step) -> Output:
    """The ledger of every cover, under contracts and treaties; its totals and the provisions."""
    from travel_pipeline.account import close_account, read_agreements, read_overrides

    close = step.close
    overrides = read_overrides(close.inputs.raw["overrides"], close.vision, close.settings)
    agreements = read_agreements(close.inputs.raw, close.settings)
    developed, projected = joined(close, *LINES).working, close.output(projection)
    return close_account(
        base_of(close), developed, projected, overrides, close.settings, agreements
    )


@stage(
    group="projection",
    needs=(policy_base, development, account),
    late_needs=(account,),
    idle=no_cancellation,
)
def loss_ratio(step: Step) -> Output:
    """The account's single-trip cancellation, by month and year, country, entity and sale."""
    from travel_pipeline.account import loss_ratio_tables, read_views

    close = step.close
    views = close.begin(loss_ratio, lambda: read_views(base_of(close)))
    developed = close.output(development).working
    return loss_ratio_tables(views, close.output(account), developed, close.settings)


@stage(
    group="projection",
    needs=(policy_base, *LINES),
    tables=("rate_changes",),
    sections=("forecast",),
)
def sales_forecast(step: Step) -> Output:
    """The premium still to be sold, by partner, month of sale and month of departure."""
    from travel_pipeline.planning.volume.volumes import forecast_volumes

    close = step.close
    return forecast_volumes(base_of(close), joined(close, *LINES).tables, close.settings)


PLANNING = (*LINES, tariff, account, loss_ratio, sales_forecast)


@stage(group="pricing", needs=(policy_base, *PLANNING), late_needs=(tariff, account, loss_ratio))
def rate_indication(step: Step) -> Output:
    """The change from today's rates that brings next year's sales to the target, by cover."""
    from travel_pipeline.planning.indication import rate_indication as indicate
    from travel_pipeline.planning.premium_steps import price_warnings

    close = step.close
    doubts = close.begin(rate_indication, lambda: price_warnings(base_of(close), close.settings))
    output = indicate(base_of(close), joined(close, *PLANNING), close.settings)
    return replace(output, warnings=[*output.warnings, *doubts])


FORECAST = (tariff, other_covers, account, sales_forecast, rate_indication)


@stage(group="projection", needs=(policy_base, *FORECAST))
def forecast(step: Step) -> Output:
    """The account to the end of next year, with the policies still to be sold."""
    from travel_pipeline.planning.forecast import forecast as look_ahead

    return look_ahead(base_of(step.close), joined(step.close, *FORECAST), step.close.settings)


@stage(group="pricing", needs=(policy_base, tariff, account, rate_indication), ahead=False)
def partner_terms(step: Step) -> Output:
    """Each partner's year on today's terms, and the sample of sales for `grid` and `what-if`."""
    from travel_pipeline.planning.terms.today import todays_terms

    close = step.close
    return todays_terms(
        base_of(close), joined(close, tariff, account, rate_indication), close.settings
    )


def figures_of(manifest: dict[str, Any]) -> str | None:
    """Changes with the figures of a vision that later ones read. Format 1 has no account."""
    stages = manifest["stages"]
    return stages.get("forecast") or stages.get("account") or stages.get("loss_ratio")


def earlier_projections(close: MonthlyClose) -> dict[str, Any]:
    manifests = {vision: read_manifest(close.portfolio, vision) for vision in close.earlier}
    return {str(v): found and figures_of(found) for v, found in manifests.items()}


@stage(
    group="projection",
    needs=(policy_base, *LINES, account),
    idle=no_cancellation,
    also_reads=earlier_projections,
    checks={"declared_cost": "Each partner's declared cost is what the previous vision expected."},
)
def backtest(step: Step) -> Output:
    """Earlier visions' projections against the cost known now, and what moved since the last."""
    from travel_pipeline.account import backtest_methods

    close, developed = step.close, joined(step.close, *LINES).working
    return backtest_methods(
        base_of(close), close.output(account), developed, close.earlier, close.settings
    )


@stage(
    group="projection",
    needs=(policy_base, *LINES, account),
    sections=("journal",),
    also_reads=earlier_projections,
)
def provision_movement(step: Step) -> Output:
    """What moved since the last vision, and its journal; each cover's record."""
    from travel_pipeline.account import look_back

    close, developed = step.close, joined(step.close, *LINES).working
    return look_back(
        base_of(close), close.output(account), developed, close.earlier, close.settings
    )


@stage(group="projection", needs=(forecast,), tables=("budget",), also_reads=earlier_projections)
def forecast_review(step: Step) -> Output:
    """The forecast against the budget, and earlier visions' forecasts against what came."""
    from travel_pipeline.planning.forecast import (
        against_budget,
        read_budget,
        score_earlier_forecasts,
    )

    close, now = step.close, step.close.output(forecast)
    calendar = close.settings.account.calendar
    budget = read_budget(close.inputs.raw["budget"], close.vision, calendar)
    output = against_budget(now.working["cells"], budget, calendar)
    months = now.tables["forecast"]
    output.tables |= score_earlier_forecasts(close.vision, months, close.earlier, close.settings)
    return output


@stage(
    group="medical",
    tables=MEDICAL_TABLES,
    sections=("medical", "base"),
    ahead=False,
    checks={"reconciliation": RECONCILES},
)
def medical_events(step: Step) -> Output:
    """Medical bills summed into events, and matched to the insured."""
    from travel_pipeline.medical import build_events

    return build_events(step.close.inputs.raw, step.close.vision, step.close.settings)


@stage(group="medical", needs=(medical_events,), ahead=False, checks={"convergence": CONVERGES})
def medical_models(step: Step) -> Output:
    """Seven models of the cost of a medical event, compared, with a recommendation."""
    from travel_pipeline.medical import fit_models

    return fit_models(step.close.output(medical_events), step.close.settings)


@stage(group="medical", needs=(medical_events, medical_models), ahead=False)
def medical_tariff(step: Step) -> Output:
    """Rating factors, loadings, layers and the pure premium per insured year."""
    from travel_pipeline.medical import price_cover

    close = step.close
    return price_cover(close.output(medical_events), close.output(medical_models), close.settings)
