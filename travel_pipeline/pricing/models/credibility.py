"""One model for all: each partner's effects lean on its segment's and the portfolio's."""

from dataclasses import dataclass, field

import numpy as np

from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing.experience import Experience
from travel_pipeline.pricing.models.by_level import Findings
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.partner_tree import NAME, PartnerTree
from travel_pipeline.pricing.models.rating import BASE_RATE, Rating, tariff_rows
from travel_pipeline.pricing.models.scoring import Scorer
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.stats.credibility.prior import Prior
from travel_pipeline.stats.credibility.tree import Layer


@dataclass
class Credibility:
    found: Findings = field(default_factory=Findings)
    level_variance: float = 0.0
    """How much partners' log levels vary around their segment's."""
    profiles: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """Each partner's log relativity to the portfolio's model, on its own mix of policies."""


def fit_credibility(
    experience: Experience, policies: Experience, controls: Controls
) -> Credibility:
    """Learn the strengths on training rows and score there; then refit on all rows."""
    everyone, result = experience.everyone, Credibility()
    labels = {"model": f"{NAME}_{controls.model}", **everyone.labels}
    tables = result.found.tables
    if experience.claims(everyone, "train") < controls.settings.min_claims:
        tables.fallback(labels, "too few claims: priced by the global model")
        return result
    tree = PartnerTree(experience, controls)
    hierarchy, folds = tree.hierarchy, tree.folds()
    train = [np.sum(parts, axis=0) for parts in zip(*folds, strict=True)]
    whole = [leaf.mass for leaf in tree.leaves]
    learned = hierarchy.learn(tree.prior, train)
    best, trials = hierarchy.cross_validate(learned, folds)
    trained = hierarchy.settle(learned.scaled(best.multipliers), train)
    prior = hierarchy.learn(tree.prior, whole).scaled(best.multipliers)
    layers = hierarchy.settle(prior, whole)
    if trained is None or layers is None:
        tables.fallback(labels, "no convergence: priced by the global model")
        result.found.failures.append(labels["model"])
        return result
    for trial in trials:
        row = labels | trial.multipliers
        tables.add("credibility_search", row, deviance_change=trial.deviance, chosen=trial is best)
    _add_spreads(tables, labels, tree, prior)
    _score(tables, tree, trained[-1].theta)
    result.level_variance = prior.variances[-1, 0]
    result.profiles = tree.profiles(trained[0].theta[0], trained[-1].theta)
    result.found.ratings = _publish(tables, tree, layers, prior, policies)
    return result


def _score(tables: Tables, tree: PartnerTree, theta: np.ndarray) -> None:
    """Every policy is rated by its partner's coefficients; wider scopes add these up."""
    experience, certain = tree.experience, np.zeros((theta.shape[1],) * 2)
    ratings = {p: tree.rating(p, theta[tree.node(p)], certain)[0] for p in tree.partners}
    scorer = Scorer(experience, tree.controls, experience.everyone, ratings.__getitem__)
    for scope in [scope for level in LEVELS for scope in experience.scopes(level)]:
        scorer.add_metrics(tables, f"{NAME}_{tree.controls.model}", scope, each=False)
        scorer.add_curves(tables, f"{NAME}_{tree.controls.model}", scope)


def _publish(
    tables: Tables, tree: PartnerTree, layers: list[Layer], prior: Prior, policies: Experience
) -> list[Rating]:
    ratings, confidence = [], tree.controls.settings.confidence
    for level, depth in zip(LEVELS, (2, 1, 0), strict=True):
        for scope in tree.experience.scopes(level):
            layer, node = layers[depth], tree.node(scope)
            rating, errors = tree.rating(scope, layer.theta[node], layer.covariance[node])
            # A partner with no history costs the mean of the levels it may have, not their median.
            ratings.append(rating.scaled(np.exp(prior.variances[depth + 1 :, 0].sum() / 2)))
            tables.add("tariff", tariff_rows(ratings[-1], errors, confidence, (policies, scope)))
    for term, level in tree.floored(layers[0].theta[0]):
        tables.fallback(ratings[-1].labels, "too few claims: discount limited", term, level)
    return ratings


def _add_spreads(tables: Tables, labels: dict[str, str], tree: PartnerTree, prior: Prior) -> None:
    firsts = np.unique(prior.term_of, return_index=True)[1]
    portfolio, segment, partner = np.sqrt(prior.variances[:, firsts])
    tables.add(
        "credibility_spreads",
        labels,
        factor=[BASE_RATE, *tree.bases],
        portfolio_deviation=np.append(np.nan, portfolio[1:]),
        segment_deviation=segment,
        partner_deviation=partner,
    )
