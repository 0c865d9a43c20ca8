"""Which differences may come from verifying under another release than the one that signed."""

from typing import Any

from travel_pipeline.text import listed
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.stages import STAGES


def release_changes(then: dict[str, Any], now: dict[str, Any]) -> str:
    """From the two manifests. Empty under the same code and libraries."""
    versions = [{"travel-pipeline": m["product_version"], **m["libraries"]} for m in (then, now)]
    changes = [
        f"{name} was {version} and is {versions[1].get(name, 'absent')}"
        for name, version in versions[0].items()
        if version != versions[1].get(name)
    ]
    if then["code_version"] != now["code_version"]:
        changes.append(
            f"the code's version was {then['code_version']} and is {now['code_version']}"
        )
    return listed(changes, len(changes))


def unaffected_tables(then: dict[str, Any], close: MonthlyClose) -> set[str]:
    """Those of the stages that have the code, libraries and inputs that they had."""
    return {
        path.stem
        for stage in filter(close.applies, STAGES)
        if not stage.by_level and then["stages"].get(stage.name) == close.fingerprint(stage)
        for path in close.folder(stage).glob("tables/*.parquet")
    }
