"""A rate for each policy and span: a curve over time, times the relativities of its factors.

Claims per day at risk and cost per unit of trip cost both take this form.
"""

import numpy as np
from scipy import sparse

from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import (
    EDGES,
    IN_PHASE,
    PHASE,
    PHASES,
    SPANS,
    STRETCH,
    span_of,
)
from travel_pipeline.stats.credibility.buhlmann import Table

# The fitted rates settle within a few sweeps; further ones mostly trade between related terms.
SWEEPS = 6
# Fitted so that they do not distort the factors, then left to `level.py`, which can extrapolate.
_LEVEL_TERMS = ("partner_level",)
# Days from departure at which booking windows are grouped.
_WINDOWS = [-90, -30, -7]


class Rates:
    def __init__(
        self,
        segments: np.ndarray,
        factors: dict[str, int],
        unshrunk: str,
        slow: np.ndarray,
        summed: np.ndarray,
    ) -> None:
        """`segments` numbers each partner's segment; `factors` gives their numbers of levels.

        A `slow` partner's curve may be nothing like the others', so it has terms of its own.
        A `summed` one's dates of sale and departure are labels, which blurs its curve.
        """
        partner, segment = np.arange(len(segments))[:, None, None], segments[:, None, None]
        sale, span = np.arange(SPANS)[:, None], np.arange(SPANS)
        pace = (partner + 1) * slow[:, None, None]
        delays = {"pace_stretch": pace * SPANS + STRETCH, "pace_span": pace * SPANS + span}
        self._curve = Table(
            {
                "all": np.zeros_like(span),
                "span": span,
                "sale": sale,
                "just_sold": np.clip(span - sale, 0, 2),
                "segment": segment,
                "partner_level": partner,
                **(delays if slow.any() else {}),
                "sale_phase": sale * PHASES + PHASE,
                "sale_span": sale * SPANS + span,
                "segment_phase": segment * PHASES + PHASE,
                "segment_span": segment * SPANS + span,
                "partner_phase": partner * PHASES + PHASE,
                "partner_span": partner * SPANS + span,
                "partner_just_sold": partner * 3 + np.clip(span - sale, 0, 2),
            },
            unshrunk,
        )
        self._summed = summed
        self.timing: np.ndarray | float = 1.0
        """A curve that is given, which the fitted one multiplies."""
        self.per: str | None = None
        """A column of the policies that the rate is proportional to."""
        self._factors = {}
        for name, size in factors.items():
            level, phase = np.arange(size)[:, None], np.arange(PHASES)
            self._factors[name] = Table(
                {
                    "level": level,
                    "phase": level * PHASES + phase,
                    "segment": segment * size + level,
                    "partner": partner * size + level,
                }
            )

    def fit(
        self, policies: Policies, month: np.ndarray, actual: np.ndarray, exposure: np.ndarray
    ) -> None:
        """`actual` and `exposure` are by policy and span, scaled so that variance equals mean."""
        place, exposure = _curve_row(policies), exposure * self.timing
        on_curve = _summing(place, self._curve)
        curve_actual, phase_actual = on_curve @ actual, actual @ IN_PHASE
        months = Table({"month": np.arange(month.max() + 1)[:, None] + np.zeros(PHASES, int)})
        tables = [(table, _row(policies, name)) for name, table in self._factors.items()]
        blocks = [(table, row, _summing(row, table)) for table, row in [*tables, (months, month)]]
        totals = [summing @ phase_actual for _, _, summing in blocks]
        risk, exposed = self._size(policies), _exposed(exposure, place, self._curve)
        for _ in range(SWEEPS):
            at_risk = (exposed @ risk.ravel()).reshape(-1, SPANS)
            self._curve.refit(curve_actual, at_risk * _flat(self._curve.values()))
            base = (exposed.T @ self._curve.values().ravel()).reshape(-1, PHASES)
            for (table, row, summing), total in zip(blocks, totals, strict=True):
                risk *= _flat(table.refit(total, summing @ (base * risk))).take(row, axis=0)

    def fit_delays(self, policies: Policies, actual: np.ndarray, exposure: np.ndarray) -> None:
        """Give partners that were not fitted on their own timing, and leave them their level."""
        groups = np.where(self._summed[:, None, None], np.arange(SPANS), STRETCH)
        self._fit_own(groups, policies, actual, exposure)

    def fit_windows(self, policies: Policies, actual: np.ndarray, exposure: np.ndarray) -> None:
        """Give slow partners their own effect of the booking window.

        The others' late claims are last-minute cancellations. Theirs come from all the window.
        """
        self._fit_own(np.digitize(EDGES[:-1], _WINDOWS)[:, None], policies, actual, exposure)

    def _fit_own(
        self, groups: np.ndarray, policies: Policies, actual: np.ndarray, exposure: np.ndarray
    ) -> None:
        """Multiply each partner's curve by its own relativities for these groups of its cells."""
        summing, shape = _summing(_curve_row(policies), self._curve), self._curve.shape
        claims, due = (summing @ amount for amount in (actual, exposure * self.predict(policies)))
        own = np.broadcast_to(np.arange(shape[0])[:, None, None], shape)
        table = Table({"partner": own, "group": own * SPANS + groups}, unshrunk="partner")
        for _ in range(SWEEPS):
            table.refit(claims, due * _flat(table.values()))
        self.timing = self.timing * table.values(without=("partner",))

    def predict(self, policies: Policies) -> np.ndarray:
        """By policy and span, before the level of the partner and of the month."""
        risk = self._size(policies)
        for name, table in self._factors.items():
            risk *= _flat(table.values()).take(_row(policies, name), axis=0)
        curve = _flat(self._curve.values(without=_LEVEL_TERMS) * self.timing)
        rates = curve.take(_curve_row(policies), axis=0)
        rates *= risk.take(PHASE, axis=1)
        return rates

    def _size(self, policies: Policies) -> np.ndarray:
        return np.ones((len(policies), PHASES)) * (policies[self.per][:, None] if self.per else 1)


def _curve_row(policies: Policies) -> np.ndarray:
    partner = policies.factors["partner"].codes.astype(np.intp)
    return partner * SPANS + span_of(-policies["booking_window"])


def _row(policies: Policies, name: str) -> np.ndarray:
    factor = policies.factors[name]
    return policies.factors["partner"].codes.astype(np.intp) * len(factor.levels) + factor.codes


def _flat(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])


def _exposed(exposure: np.ndarray, place: np.ndarray, curve: Table) -> sparse.csc_array:
    """The exposure that each policy and phase (columns) gives each cell of the curve (rows)."""
    cells = place[:, None] * SPANS + np.arange(SPANS)
    starts = np.arange(len(place))[:, None] * SPANS + np.searchsorted(PHASE, range(PHASES))
    edges = np.append(starts, exposure.size)
    shape = (int(np.prod(curve.shape)), len(place) * PHASES)
    return sparse.csc_array((exposure.ravel(), cells.ravel(), edges), shape)


def _summing(row: np.ndarray, table: Table) -> sparse.csc_array:
    """The matrix that adds policies up into the rows of a table."""
    shape = (int(np.prod(table.shape[:-1])), len(row))
    return sparse.csc_array((np.ones(len(row)), row, np.arange(len(row) + 1)), shape)
