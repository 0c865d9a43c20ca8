"""Which models price each partner, and a new partner of each segment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from travel_pipeline.pricing.credibility import Credibility
from travel_pipeline.pricing.rating import Key, Rating
from travel_pipeline.pricing.reading import Book
from travel_pipeline.pricing.tariff import Choice, Tariff
from travel_pipeline.settings.pricing import MODELS, PricingSettings
from travel_pipeline.store import database


def chain(choice: str, model: str, partner: str | None, segment: str | None) -> list[Key]:
    """The models to try for a partner, from the one asked for to the broadest."""
    plain = [(model, "partner", partner), (model, "segment", segment), (model, "global", "all")]
    variant = [(f"{choice}_{model}", level, scope) for _, level, scope in plain]
    keys = {
        "partner": plain,
        "segment": plain[1:],
        "global": plain[2:],
        "credibility": variant + plain[2:],
        "grouped": variant[2:] + plain[2:],
        "cluster": variant[:1] + plain[1:],
        "penalty": variant + plain[2:],
    }[choice]
    return [(name, level, scope) for name, level, scope in keys if scope is not None]


def choose(
    book: Book, ratings: Mapping[Key, Rating], loadings: pd.DataFrame, settings: PricingSettings
) -> Tariff:
    """The tariff that the settings ask for, with the fallbacks that the data impose."""
    loading = loadings.set_index(["level", "scope"])["loading"]
    wishes = {name.lower(): choice for name, choice in settings.partner_models.items()}
    partners = book.partners().sort_values("partner")
    scopes: list[tuple[str, str, str | None, str | None]] = [
        *(
            ("partner", p, p, s)
            for p, s in zip(partners["partner"], partners["segment"], strict=True)
        ),
        *(("segment", s, None, s) for s in sorted(set(partners["segment"]))),
        ("global", "all", None, None),
    ]
    left_out = set(partners.loc[~partners["for_fitting"], "partner"]) - set(book.policies.names)
    choices = []
    for level, scope, partner, segment in scopes:
        wish = wishes.get((partner or "").lower(), settings.model)
        chains = [chain(wish, model, partner, segment) for model in MODELS]
        if settings.penalty_aware_severity:
            chains[1] = chain("penalty", "severity", partner, segment)[:-1] + chains[1]
        used = [next(ratings[key] for key in keys if key in ratings) for keys in chains]
        reason = ""
        if partner is None:
            reason = "new partner"
        elif partner in left_out:
            reason = "partner left out of fitting"
        elif any(rating.key != keys[0] for rating, keys in zip(used, chains, strict=True)):
            reason = "fallback: too little experience"
        factor = loading.get((level, scope), loading["global", "all"])
        choices.append(Choice(level, scope, used[0], used[1], float(factor), reason))
    return Tariff(choices, settings.safety_margin)


def level_left_out_partners(
    book: Book, tariff: Tariff, fits: Mapping[str, Credibility], loadings: pd.DataFrame
) -> Tariff:
    """Move the credibility price of partners with many unmatched claims toward their own level.

    Such claims cannot be placed on a policy, but their number and cost are known. Both are set
    against what the broader model expects, with Bühlmann's credibility.
    """
    own = book.partners(max(book.tier, 1)).set_index("partner")
    own = own[~own.index.isin(book.policies.names) & (own["policies"] > 0)]
    if own.empty or not all(fit.level_variance for fit in fits.values()):
        return tariff
    with book.connect() as con:
        database.set_variables(con, left_out=list(own.index))
        database.create_view(con, "pricing/left_out_policies")
        tariff.create_view(con, "left_out_policies")
        expected = database.frame(con, "pricing/expected_claims").set_index("partner")
    portfolio = loadings.iloc[-1]
    count_loading = 1 + portfolio["unmatched_claims"] / portfolio["claims"]
    choices = []
    for choice in tariff.choices:
        if choice.level == "partner" and choice.scope in own.index:
            seen, due = own.loc[choice.scope], expected.loc[choice.scope]
            claims = seen["claims"] + seen["unmatched_claims"]
            cost = max(seen["incurred"] + seen["unmatched_incurred"], 0)
            due_claims = due["claims"] * count_loading
            due_cost = (
                due["incurred"] * portfolio["unmatched_loading"] * portfolio["large_loss_loading"]
            )
            frequency_prior = 1 / fits["frequency"].level_variance
            severity_prior = _squared_variation(book) / fits["severity"].level_variance
            frequency = (claims + frequency_prior) / (due_claims + frequency_prior)
            severity = (cost * due_claims / due_cost + severity_prior) / (claims + severity_prior)
            choice = replace(
                choice,
                frequency=_levelled(choice.frequency, frequency, choice.scope),
                severity=_levelled(choice.severity, severity, choice.scope),
            )
        choices.append(choice)
    return replace(tariff, choices=choices)


def _squared_variation(book: Book) -> float:
    amounts = book.claims.data.y
    return max(float(amounts.var() / amounts.mean() ** 2), 1e-4)


def _levelled(rating: Rating, multiplier: float, partner: str) -> Rating:
    if not rating.model.startswith("credibility"):
        return rating
    note = f"{rating.level} effects at the level of all its claims"
    return rating.scaled(multiplier, level="partner", scope=partner, note=note)
