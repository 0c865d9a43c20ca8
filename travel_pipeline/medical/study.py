"""Fit and compare the severity models, and recommend one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from travel_pipeline.medical.evaluation import comparison
from travel_pipeline.medical.evaluation.fit_plots import fit_plots
from travel_pipeline.medical.evaluation.trial import Events, Trial, recommend, run_trial
from travel_pipeline.medical.factors import allowed_factors
from travel_pipeline.medical.severity import CANDIDATES
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.settings.medical import MedicalSettings
from travel_pipeline.stats import tails
from travel_pipeline.stats.glm import Data
from travel_pipeline.store.output import Check, Output

# Cross-validating a mean says little about a tail, so the first usable one prices the layers.
_TAIL_MODELS = ("spliced", "mixture", "mean")


def fit_models(events: Output, settings: Settings) -> Output:
    """Every candidate is scored on the same split; the models kept are refitted on all events."""
    medical, base = settings.medical, events.working["medical_severity_base"]
    rows = Events(
        Data.from_frame(base, "amount", allowed_factors(medical)),
        (base["sample"] == "train").to_numpy(dtype=bool),
        base["fold"].to_numpy(),
        medical.cover_limit or np.inf,
    )
    if len(base) < medical.min_events:
        reason = (
            f"No medical model is fitted: this vision has {len(base):,} matched events, and "
            f"{medical.min_events:,} are needed (`medical.min_events`)."
        )
        tables = _tables([], rows, base, medical, reason)
        notice = Notice("too_few_medical_events", "medium", reason, cover="medical")
        return Output(tables, warnings=[notice], checks={"convergence": Check(True, reason)})
    trials = [run_trial(candidate, rows, medical) for candidate in CANDIDATES]
    best, reason = recommend(trials, medical.total_tolerance)
    output = Output(
        _tables(trials, rows, base, medical, reason),
        headline={"recommended": str(best.candidate), "reason": reason},
        checks={"convergence": _convergence(trials)},
    )
    _keep_models(output, _best_of_each(trials, medical), best, medical)
    return output


def _best_of_each(trials: Sequence[Trial], settings: MedicalSettings) -> dict[str, Trial]:
    """Each model's best family and link, best model first."""
    found: dict[str, Trial] = {}
    for trial in sorted(trials, key=lambda trial: trial.rank(settings.total_tolerance)):
        found.setdefault(trial.candidate.model, trial)
    return found


def _tables(
    trials: Sequence[Trial], rows: Events, base: pd.DataFrame, settings: MedicalSettings, why: str
) -> dict[str, pd.DataFrame]:
    best = _best_of_each(trials, settings)
    shown = [trial for trial in trials if trial is best[trial.candidate.model]]
    amounts = rows.data.y[rows.train] if trials else np.array([])
    thresholds = tails.threshold_table(amounts, settings.min_tail_events, settings.tail_threshold)
    chosen = best["spliced"].regressions.choices.get("threshold") if trials else None
    return {
        "medical_models": comparison.model_table(trials, rows, next(iter(best.values()), None)),
        "medical_recommendation": comparison.ranking(trials, settings.total_tolerance, why),
        "medical_selection": comparison.selection_steps(trials),
        "medical_coefficients": comparison.coefficient_table(shown),
        "medical_by_age": comparison.by_age(trials, rows, base["age_band"]),
        "medical_by_percentile": comparison.by_percentile(trials, rows),
        "medical_thresholds": thresholds.assign(chosen=thresholds["threshold"] == chosen),
        **fit_plots([t.trained for t in shown if t.trained], rows.data.take(~rows.train)),
    }


def _convergence(trials: Sequence[Trial]) -> Check:
    """Fails when a model converges under none of its families and links."""
    failed = [trial for trial in trials if not trial.converged]
    if not failed:
        return Check(True, "Every medical model that the events allow has converged.")
    sound = {trial.candidate.model for trial in trials if trial.converged}
    names = ", ".join(str(trial.candidate) for trial in failed)
    passed = all(trial.candidate.model in sound for trial in failed)
    message = f"These medical fits did not converge, and are not used: {names}."
    return Check(passed, Notice("convergence", "low", message, cover="medical"))


def _keep_models(
    output: Output, best: dict[str, Trial], recommended: Trial, settings: MedicalSettings
) -> None:
    """Store each model, which one prices the cover, and which one shares its cost into layers."""
    selected = best.get(settings.model, recommended)
    if selected.objection:
        message = (
            f"`medical.model` asks for {selected.candidate}, which cannot be used: "
            f"{selected.objection}. The cover is priced with {recommended.candidate}."
        )
        output.warnings.append(Notice("setting_not_applied", "medium", message, cover="medical"))
        selected = recommended
    for_layers = next(name for name in _TAIL_MODELS if not best[name].objection)
    spliced = best["spliced"].refitted
    tail = spliced.estimates.constants["tail"] if spliced else None
    unbounded = bool(tail and tail["shape"] >= 1)
    if tail:
        output.headline |= {f"tail {name}": round(value, 3) for name, value in tail.items()}
    if tail and unbounded:
        message = (
            f"The medical costs above {tail['threshold']:,.0f} have a Pareto shape of "
            f"{tail['shape']:.2f}, so no finite mean: the cover can be priced only with a limit."
        )
        output.warnings.append(Notice("unbounded_tail", "medium", message, cover="medical"))
    elif for_layers != "spliced":
        message = (
            f"The medical layers come from the `{for_layers}` model, which may understate the "
            f"largest costs. The Pareto tail cannot be used: {best['spliced'].objection}."
        )
        output.warnings.append(Notice("no_pareto_tail", "medium", message, cover="medical"))
    output.models["medical_severity"] = {
        "selected": selected.candidate.model,
        "layers": "spliced" if unbounded else for_layers,
        "finite_mean": not unbounded,
        "models": {name: t.refitted.to_json() for name, t in sorted(best.items()) if t.refitted},
    }
