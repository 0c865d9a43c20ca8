"""What each asset is, reads and checks. A stage's entry comes from its declaration."""

from dataclasses import dataclass, field
from inspect import cleandoc

from travel_pipeline.catalogue.tiers import ANSWERS
from travel_pipeline.portfolio import TABLES
from travel_pipeline.store.code import code_version
from travel_pipeline.workflow.monthly_close import Stage
from travel_pipeline.workflow.publishing.results import results_version
from travel_pipeline.workflow.stages import STAGES

VISIONS_CURRENT = "visions_current"
# A stage that makes an answer is named after it, but for the medical premium's.
ANSWERING = {*ANSWERS, "medical_tariff"}
RAW_DESCRIPTIONS = {
    "sales": "Policies sold, as the partners sent them",
    "claims": "Claims and their valuations",
    "products": "Products with their segment, tax and commission rates",
    "fx_rates": "Exchange rates, if any",
    "penalties": "Cancellation penalty scales, if any",
    "price_bands": "Trip costs that each premium stands for, if any",
    "covers": "Each product's covers, with their excess and limit, if any",
    "rate_changes": "Past changes of the partners' prices, if any",
    "events": "Storms, strikes and failures that the actuary declares, if any",
    "overrides": "The actuary's own selections, if any",
    "budget": "The budget's premium and cost, if any",
    "contracts": "The partners' terms of profit share, if any",
    "commission_scales": "The points of their sliding commissions, if any",
    "treaties": "Reinsurance treaties, if any",
    "insureds": "Snapshots of the people under medical cover, if any",
    "bills": "Medical bills, if any",
}


@dataclass(frozen=True)
class Node:
    description: str
    group: str
    code_version: str
    deps: list[str] = field(default_factory=list)
    checks: dict[str, str] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    by_vision: bool = True
    by_level: bool = False
    priority: int = 0
    """Among the steps that are ready. Those that a second process may be doing come last."""


def last_stages(stages: list[Stage]) -> list[str]:
    """Those that no other needs. Whatever waits for them waits for every stage."""
    needed = {need.name for stage in stages for need in stage.needs}
    return [stage.name for stage in stages if stage.name not in needed]


def _raw(table: str) -> Node:
    return Node(
        f"{RAW_DESCRIPTIONS[table]}: the files of inbox/{table}, typed.",
        "raw",
        code_version("travel_pipeline.intake"),
        kinds={"duckdb", "parquet"},
        by_vision=False,
    )


def _priority(stage: Stage) -> int:
    """The sales keep every core busy, so the medical study waits for stages that do not."""
    tier = 1 if not stage.ahead else 0 if stage.needs else 2
    return (tier - 2) * len(STAGES) - STAGES.index(stage)


def _stage(stage: Stage) -> Node:
    needs = [need.name for need in stage.needs] or ["settings"]
    return Node(
        cleandoc(stage.compute.__doc__ or ""),
        "answers" if stage.name in ANSWERING else stage.group,
        stage.code_version,
        deps=[*needs, *(f"raw_{table}" for table in stage.tables)],
        checks=stage.checks,
        by_level=stage.by_level,
        priority=_priority(stage),
    )


NODES = {
    **{f"raw_{table}": _raw(table) for table in TABLES},
    # The UI needs a partitioned root before it offers to pick a vision for the whole graph.
    "settings": Node(
        "The settings of travel.toml, validated, as this vision uses them.",
        "raw",
        code_version("travel_pipeline.settings"),
    ),
    **{stage.name: _stage(stage) for stage in STAGES},
    "report": Node(
        "The vision's results folder, published in one step: tables, report and workbook.",
        "answers",
        results_version(),
        deps=last_stages(STAGES),
        checks={VISIONS_CURRENT: "Late data has outdated no open vision."},
    ),
}
