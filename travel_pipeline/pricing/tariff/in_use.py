"""The models in use, and the view that applies them to any rated policies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.errors import InputError
from travel_pipeline.pricing.catastrophe import LOAD
from travel_pipeline.pricing.experience import DAYS_PER_YEAR
from travel_pipeline.pricing.models.rating import Key, Rating
from travel_pipeline.pricing.tariff import cover_terms
from travel_pipeline.pricing.tariff.fine_bands import GROSS, MEASURES, TREND, FineBands
from travel_pipeline.stats.glm import CROSS
from travel_pipeline.store.database import identifier, literal
from travel_pipeline.vision import Vision

DOCUMENT = "tariff"
UNEDITED = "tariff_before_edits"
# Format 1 has no fine bands. Its reader refuses this one, which it would misprice.
FORMAT = 2


@dataclass(frozen=True)
class Choice:
    """How a partner is priced; at the other levels, a new partner of that segment or of none."""

    level: str
    scope: str
    frequency: Rating
    severity: Rating
    loading: float
    label: str
    """The `model` of its quotes: the models' name, then any remark after a semicolon."""


@dataclass(frozen=True)
class Tariff:
    choices: Sequence[Choice]
    safety_margin: float
    bands: Mapping[str, FineBands] = field(default_factory=dict)
    periods: Sequence[Sequence[str]] = ()
    """The `cover_terms.PERIOD` of each product that has an excess or a limit."""
    catastrophe_load: float = 0.0
    """As a share of the ordinary cost. Each choice's `loading` includes it."""

    def with_load(self, load: float) -> "Tariff":
        """With 0, it is what months without an event are expected to cost."""
        factor = (1 + load) / (1 + self.catastrophe_load)
        choices = [replace(choice, loading=choice.loading * factor) for choice in self.choices]
        return replace(self, choices=choices, catastrophe_load=load)

    @property
    def ratings(self) -> dict[Key, Rating]:
        return {r.key: r for choice in self.choices for r in (choice.frequency, choice.severity)}

    @property
    def terms(self) -> dict[str, Sequence[str]]:
        """Each factor or interaction in use, with the columns that it is made of."""
        ratings = self.ratings.values()
        return {term: r.interactions.get(term, [term]) for r in ratings for term in r.glm.effects}

    @property
    def _bands_in_use(self) -> dict[str, FineBands]:
        used = {part for parts in self.terms.values() for part in parts}
        return {name: bands for name, bands in self.bands.items() if name in used}

    def trend(self, partner: str, vision: Vision, months: np.ndarray) -> np.ndarray:
        """What takes the partner's cost from the vision's month to those so many later."""
        choices = {(choice.level, choice.scope): choice for choice in self.choices}
        choice, logs = choices.get(("partner", partner), self.choices[-1]), np.zeros(months.shape)
        for rating in (choice.frequency, choice.severity):
            if levels := rating.glm.effects.get(TREND):
                bands = self.bands[TREND]
                place = np.searchsorted(
                    bands.edges, vision.year * 12 + vision.month + months, "right"
                )
                logs += np.array([levels[label] for label in bands.labels])[place]
        return np.exp(logs)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "safety_margin": self.safety_margin,
            "bands": {name: vars(bands) for name, bands in self._bands_in_use.items()},
            "periods": self.periods,
            "choices": [
                {**vars(c), "frequency": list(c.frequency.key), "severity": list(c.severity.key)}
                for c in self.choices
            ],
            "ratings": [rating.to_json() for rating in self.ratings.values()],
        } | ({LOAD: self.catastrophe_load} if self.catastrophe_load else {})

    def create_view(
        self, con: DuckDBPyConnection, source: str, name: str = "priced_policies"
    ) -> None:
        """Create a view of `source` with its prices added.

        They are frequency, severity, loading, pure_premium, commercial_premium and model.
        `source` needs partner, booking_window, rated_trip_cost, the rates and the rating factors;
        for a smooth tariff also trip_length, product_code and the two dates.
        """
        _keep(con, "tariff_choices", self._choice_rows())
        cover_terms.keep_periods(con, pd.DataFrame(self.periods, columns=cover_terms.PERIOD))
        bands, joins, unseen, netting = self._bands_in_use, [], [], _AS_IT_IS
        _keep(con, "tariff_terms", self._term_rows())
        frequency, severity = ["choice.frequency"], ["choice.severity"]
        for number, (term, parts) in enumerate(self.terms.items()):
            table, rows = f"tariff_term_{number}", f"(FROM tariff_terms WHERE term = {number})"
            if term == cover_terms.NET:
                netting = _NETTING.format(
                    table=rows, band=bands.pop(GROSS).sql("tariff_gross"), cross=literal(CROSS)
                )
                continue
            level = f" || {literal(CROSS)} || ".join(f"sale.{identifier(part)}" for part in parts)
            joins.append(
                f"LEFT JOIN {rows} AS {table} ON {table}.id = choice.id AND {table}.level = {level}"
            )
            frequency.append(f"coalesce({table}.frequency, 1)")
            severity.append(f"coalesce({table}.severity, 1)")
            if len(parts) == 1:
                note = f"{literal(f'unseen {term} ')} || {level} || ': priced as the base level'"
                unseen.append(f"if({table}.id IS NULL AND choice.uses_{number}, {note}, NULL)")
        con.execute(
            _VIEW.format(
                name=identifier(name),
                source=identifier(source),
                bands="".join(f", {b.sql(MEASURES[n])} AS {n}" for n, b in bands.items()),
                netting=netting,
                joins="\n".join(joins),
                frequency=" * ".join(frequency),
                severity=" * ".join(severity),
                notes=", ".join(["choice.label", *unseen]),
                year=DAYS_PER_YEAR,
                margin=float(self.safety_margin),
            )
        )

    def _choice_rows(self) -> pd.DataFrame:
        terms = list(self.terms)
        return pd.DataFrame(
            {
                "id": number,
                "level": choice.level,
                "scope": choice.scope,
                "frequency": np.exp(choice.frequency.glm.intercept),
                "severity": np.exp(choice.severity.glm.intercept),
                "frequency_method": choice.frequency.method,
                "per_trip_cost": choice.severity.per_trip_cost,
                "loading": choice.loading,
                "label": choice.label,
            }
            | {
                f"uses_{place}": term
                in {*choice.frequency.glm.effects, *choice.severity.glm.effects}
                for place, term in enumerate(terms)
            }
            for number, choice in enumerate(self.choices)
        )

    def _term_rows(self) -> pd.DataFrame:
        rows = []
        for (place, term), (number, choice) in product(
            enumerate(self.terms), enumerate(self.choices)
        ):
            frequency, severity = (
                r.glm.effects.get(term, {}) for r in (choice.frequency, choice.severity)
            )
            rows += [
                (place, number, level, frequency.get(level, 0.0), severity.get(level, 0.0))
                for level in {**frequency, **severity}
            ]
        table = pd.DataFrame(rows, columns=["term", "id", "level", "frequency", "severity"])
        return table.assign(
            frequency=np.exp(table["frequency"]), severity=np.exp(table["severity"])
        )


def load_tariff(models: Mapping[str, Any]) -> Tariff:
    """The tariff in the `models` of `price`."""
    content = models[DOCUMENT]
    if content["format"] > FORMAT:
        raise InputError("A later release wrote this tariff. Upgrade, or run the vision again.")
    ratings = {rating.key: rating for rating in map(Rating.from_json, content["ratings"])}
    choices = [
        Choice(
            **choice | {model: ratings[tuple(choice[model])] for model in ("frequency", "severity")}
        )
        for choice in content["choices"]
    ]
    bands = {name: FineBands(**found) for name, found in content.get("bands", {}).items()}
    periods, load = content.get("periods", ()), content.get(LOAD, 0.0)
    return Tariff(choices, content["safety_margin"], bands, periods, load)


def _keep(con: DuckDBPyConnection, name: str, rows: pd.DataFrame) -> None:
    con.register("tariff_rows", rows)
    con.execute(f"CREATE OR REPLACE TABLE {name} AS FROM tariff_rows")
    con.unregister("tariff_rows")


# The joins depend on the factors in use, so this query cannot be a file of sql/.
_VIEW = """
CREATE OR REPLACE VIEW {name} AS
WITH multiplied AS (
    SELECT sale.*, choice.id AS tariff_id, choice.loading, concat_ws('; ', {notes}) AS tariff_notes,
        CASE choice.frequency_method
            WHEN 'binomial' THEN 1 / (1 + 1 / ({frequency}))
            WHEN 'poisson_exposure' THEN {frequency} * greatest(sale.booking_window, 1) / {year}
            ELSE {frequency}
        END AS tariff_frequency,
        {severity} * if(choice.per_trip_cost, sale.rated_trip_cost::DOUBLE, 1) AS tariff_gross
    FROM (SELECT *{bands} FROM {source}) AS sale
    LEFT JOIN (SELECT id, scope FROM tariff_choices WHERE level = 'partner') AS own
        ON own.scope = sale.partner
    LEFT JOIN (SELECT id, scope FROM tariff_choices WHERE level = 'segment') AS broader
        ON broader.scope = sale.segment
    LEFT JOIN tariff_choices AS choice ON choice.id
        = coalesce(own.id, broader.id, (SELECT id FROM tariff_choices WHERE level = 'global'))
    {joins}
),
netted AS ({netting})
SELECT * EXCLUDE (tariff_id, tariff_frequency, tariff_notes),
    least(tariff_frequency, 1) AS frequency,
    frequency * severity * loading AS pure_premium,
    pure_premium * (1 + {margin}) * (1 + tax_rate)
        / nullif(greatest(round(1 - commission_rate - broker_rate - expense_rate, 12), 0), 0)
        AS commercial_premium,
    concat_ws('; ', tariff_notes, if(tariff_frequency > 1, 'frequency capped at 1', NULL)) AS model
FROM netted
"""
_AS_IT_IS = "SELECT *, tariff_gross AS severity FROM multiplied"
_NETTING = f"""
SELECT sale.*, tariff_gross * coalesce(net.severity, 1) AS severity
FROM (
    SELECT sale.*, coalesce(cover_terms, '{cover_terms.NONE}') AS cover_terms, {{band}} AS {GROSS}
    FROM multiplied AS sale {cover_terms.JOIN}
) AS sale
LEFT JOIN {{table}} AS net ON net.id = tariff_id AND net.level = cover_terms || {{cross}} || {GROSS}
"""
