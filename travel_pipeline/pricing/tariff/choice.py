"""Which models price each partner, and a new partner of each segment."""

from collections.abc import Mapping

import pandas as pd

from travel_pipeline.pricing.models.rating import Key, Rating
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tariff.in_use import Choice, Tariff
from travel_pipeline.settings.pricing import MODELS, PricingSettings


def chain(choice: str, model: str, partner: str | None, segment: str | None) -> list[Key]:
    """The models to try for a partner, from the one asked for to the broadest."""
    plain = [(model, "partner", partner), (model, "segment", segment), (model, "global", "all")]
    variant = [(f"{choice}_{model}", level, scope) for _, level, scope in plain]
    credible = [(f"credibility_{model}", level, scope) for _, level, scope in plain] + plain[2:]
    keys = {
        "partner": plain,
        "segment": plain[1:],
        "global": plain[2:],
        "smooth": variant + credible,
        "credibility": credible,
        "grouped": variant[2:] + plain[2:],
        "cluster": variant[:1] + plain[1:],
        "penalty": variant + plain[2:],
    }[choice]
    return [(name, level, scope) for name, level, scope in keys if scope is not None]


def choose(
    book: StableBook,
    ratings: Mapping[Key, Rating],
    loadings: pd.DataFrame,
    settings: PricingSettings,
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
        choices.append(Choice(level, scope, used[0], used[1], float(factor), _label(used, reason)))
    return Tariff(choices, settings.safety_margin)


def _label(ratings: list[Rating], reason: str) -> str:
    """Such as `credibility (segment); new partner`."""
    frequency, severity = map(_name, ratings)
    name = frequency if frequency == severity else f"frequency {frequency}, severity {severity}"
    return "; ".join(filter(None, dict.fromkeys([name, reason, *(r.note for r in ratings)])))


def _name(rating: Rating) -> str:
    variant = rating.model.rpartition("_")[0]
    return (
        f"{variant} ({rating.level})"
        if variant in ("smooth", "credibility")
        else variant or rating.level
    )
