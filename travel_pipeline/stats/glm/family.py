"""Error distributions and links."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from travel_pipeline.stats.glm.data import Data

POWERS = {"normal": 0.0, "poisson": 1.0, "gamma": 2.0, "inverse_gaussian": 3.0}
LINKS = ("identity", "log", "inverse", "logit")


@dataclass(frozen=True)
class Family:
    """`normal`, `poisson`, `binomial`, `gamma`, `inverse_gaussian`, or `tweedie` with its power.

    The link is `identity`, `log`, `inverse` or `logit`; by default logit for the binomial and
    log for all others.
    """

    name: str
    link: str = ""
    power: float = 0.0

    def __post_init__(self) -> None:
        link = self.link or ("logit" if self.name == "binomial" else "log")
        if self.name not in (*POWERS, "binomial", "tweedie") or link not in LINKS:
            raise ValueError(f"no family {self.name!r} with link {link!r}")
        if self.name == "tweedie" and not 1 < self.power < 2:
            raise ValueError("a Tweedie power lies between 1 and 2")
        object.__setattr__(self, "link", link)
        object.__setattr__(self, "power", POWERS.get(self.name, self.power))

    @property
    def fixed_dispersion(self) -> bool:
        return self.name in ("poisson", "binomial")

    @property
    def multiplicative(self) -> bool:
        """Whether an offset can be moved into the response and the weights."""
        return self.link == "log" and self.name != "binomial"

    def mean(self, eta: np.ndarray) -> np.ndarray:
        if self.link == "log":
            return np.exp(eta)
        if self.link == "logit":
            return 1 / (1 + np.exp(-eta))
        return 1 / eta if self.link == "inverse" else eta

    def predictor(self, mean: float) -> float:
        if self.link == "log":
            return float(np.log(mean))
        if self.link == "logit":
            return float(special.logit(mean))
        return float(np.divide(1, mean)) if self.link == "inverse" else mean

    def slope(self, mu: np.ndarray) -> np.ndarray:
        """The derivative of the mean with respect to the linear predictor."""
        if self.link == "log":
            return mu
        if self.link == "logit":
            return mu * (1 - mu)
        return -(mu**2) if self.link == "inverse" else np.ones_like(mu)

    def variance(self, mu: np.ndarray) -> np.ndarray:
        return mu * (1 - mu) if self.name == "binomial" else mu**self.power

    def curvature(self, y: np.ndarray, mu: np.ndarray) -> np.ndarray:
        """The observed information of a row with respect to its linear predictor."""
        slope, variance = self.slope(mu), self.variance(mu)
        bend = {"log": 1.0, "logit": 1 - 2 * mu, "inverse": -2 * mu, "identity": 0.0}[self.link]
        growth = (1 - 2 * mu) / variance if self.name == "binomial" else self.power / mu
        return slope / variance * (slope - (y - mu) * (bend - slope * growth))

    def kernel(self, y: np.ndarray, mu: np.ndarray) -> np.ndarray:
        """The part of the log-likelihood that depends on the mean. It is linear in `y`."""
        power = self.power
        if self.name == "binomial":
            return special.xlogy(y, mu) + special.xlog1py(1 - y, -mu)
        if power == 0:
            return y * mu - mu**2 / 2
        if power == 1:
            return special.xlogy(y, mu) - mu
        if power == 2:
            return -y / mu - np.log(mu)
        with np.errstate(divide="ignore", invalid="ignore"):
            value = mu ** (1 - power) * (y / (1 - power) - mu / (2 - power))
        return np.where(mu > 0, value, np.where((mu == 0) & (y == 0), 0.0, np.nan))

    def unit_deviance(self, y: np.ndarray, mu: np.ndarray) -> np.ndarray:
        if self.name == "normal":
            return (y - mu) ** 2
        return np.maximum(2 * (self.kernel(y, y) - self.kernel(y, mu)), 0)

    def deviance(self, data: Data, mu: np.ndarray) -> float:
        if self.name == "normal":
            return float((data.mass * (data.y - mu) ** 2).sum())
        fitted = float((data.mass * self.kernel(data.y, mu)).sum())
        return max(2 * (self.saturated_kernel(data) - fitted), 0.0)

    def saturated_kernel(self, data: Data) -> float:
        rows = np.flatnonzero(data.y != 0)
        return float((data.mass[rows] * self.kernel(data.y[rows], data.y[rows])).sum())

    def saturated_log_likelihood(self, data: Data, dispersion: float = 1.0) -> float:
        """The log-likelihood of a perfect fit; a model's is this less deviance / (2 dispersion)."""
        rows = np.flatnonzero((data.y != 0) | (self.name == "normal"))
        y, repeats = data.y[rows], data.repeats[rows]
        precision = data.mass[rows] / repeats / dispersion
        y, repeats, precision = (a[precision > 0] for a in (y, repeats, precision))
        return float((repeats * self._log_density_at_mean(y, precision)).sum())

    def _log_density_at_mean(self, y: np.ndarray, precision: np.ndarray) -> np.ndarray:
        if self.name == "poisson":
            return precision * (self.kernel(y, y) - special.gammaln(y + 1))
        if self.name == "binomial":
            ways = -np.log1p(precision) - special.betaln(precision * (1 - y) + 1, precision * y + 1)
            return precision * self.kernel(y, y) + ways
        if self.name == "gamma":
            return precision * (np.log(precision) - 1) - special.gammaln(precision) - np.log(y)
        if self.name == "tweedie":
            shape = (2 - self.power) / (self.power - 1)
            x = (y / (self.power - 1)) ** shape * precision ** (1 + shape) / (2 - self.power)
            series = special.log_wright_bessel(shape, 0, x)
            return series - np.log(y) + precision * self.kernel(y, y)
        return -np.log(2 * np.pi * y**self.power / precision) / 2
