"""Partners grouped by their risk, as an alternative to the business segments."""

from dataclasses import replace
from functools import partial

import numpy as np

from travel_pipeline.parallel import in_parallel
from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.models import scope_glm
from travel_pipeline.pricing.models.by_level import Findings
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.scoring import Scorer

NAME = "cluster"


def find_clusters(profiles: np.ndarray, credible: np.ndarray, most: int) -> np.ndarray:
    """Each partner's cluster, numbered by rising risk.

    Ward's method on the credible partners' log relativities, cut where the silhouette is widest.
    The other partners join the nearest centre.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    points = profiles[credible]
    if len(np.unique(points, axis=0)) < 3:
        return np.zeros(len(profiles), int)
    tree = linkage(points, "ward")
    cuts = [fcluster(tree, k, "maxclust") for k in range(2, min(most, len(points) - 1) + 1)]
    labels = max(cuts, key=partial(_silhouette, points))
    centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    nearest = ((profiles[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
    nearest[credible] = np.unique(labels, return_inverse=True)[1]
    return np.argsort(np.argsort(centres.sum(axis=1)))[nearest]


def _silhouette(points: np.ndarray, labels: np.ndarray) -> float:
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    members = labels[:, None] == np.unique(labels)
    means = distances @ members / np.maximum(members.sum(axis=0) - members, 1)
    own, nearest = means[members], np.where(members, np.inf, means).min(axis=1)
    widths = (nearest - own) / np.maximum(np.maximum(own, nearest), 1e-12)
    return float(np.where(members @ members.sum(axis=0) > 1, widths, 0).mean())


def fit_clusters(experience: Experience, controls: Controls, clusters: np.ndarray) -> Findings:
    """One plain model per cluster, selected as a segment's is, and kept under each partner."""
    scopes = [
        Scope(NAME, str(number + 1), tuple(np.flatnonzero(clusters == number).tolist()))
        for number in np.unique(clusters)
    ]
    findings, tasks = Findings(), [partial(_fit, experience, controls, scope) for scope in scopes]
    for found in in_parallel(tasks, len(experience.data)):
        findings.extend(found)
    return findings


def _fit(experience: Experience, controls: Controls, scope: Scope) -> Findings:
    found = Findings()
    if experience.claims(scope, "train") < controls.settings.min_claims:
        return found
    # The segment is what clusters are set against, so it is not also a factor within them.
    candidates = tuple(t for t in controls.candidates if t != "segment" or t in controls.forced)
    controls = replace(controls, candidates=candidates)
    rows = experience.take(scope, "train", controls.method)
    selection = scope_glm.select(
        scope_glm.problem(rows, controls), controls, controls.settings.selection
    )
    train = scope_glm.sound(selection.fit, controls)
    final, _ = scope_glm.refit(train, experience, scope, controls)
    if train.converged and final.converged:
        rating = scope_glm.rating_of(train.model, controls, scope, NAME)
        scorer = Scorer(experience, controls, scope, lambda _: rating)
        for partner in experience.members(scope):
            scorer.add_metrics(found.tables, rating.model, partner)
            found.ratings.append(scope_glm.rating_of(final.model, controls, partner, NAME))
    return found
