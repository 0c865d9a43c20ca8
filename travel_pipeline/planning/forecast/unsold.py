"""The business still to be sold, as rows of a ledger: policies, premium, charges and cost."""

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.base import Line
from travel_pipeline.planning.forecast.per_premium import months_of_cover, per_premium
from travel_pipeline.planning.sales_mix import SalesMix
from travel_pipeline.planning.volume.bookings import BUSINESS
from travel_pipeline.planning.volume.volumes import Volumes
from travel_pipeline.pricing import Tariffs
from travel_pipeline.stats.credibility.buhlmann import ratio


class Unsold:
    """A line here is that of the bookings: a partner's single trips, or its annual policies."""

    def __init__(self, volumes: Volumes, mix: SalesMix, tariffs: Tariffs) -> None:
        self._volumes, self._mix, self._tariffs = volumes, mix, tariffs
        bookings = self._bookings = volumes.bookings
        self._lines = pd.MultiIndex.from_frame(bookings.lines)
        self._names = [str(bookings.vision.shift(int(month))) for month in volumes.months]
        self._sales = mix.sales.assign(line=self._place(mix.sales), today=mix.sales["net_premium"])
        self._spread = np.tile(np.eye(len(self._names)), (len(bookings.lines), 1, 1))
        for line, sales in self._sales[self._sales["annual"]].groupby("line"):
            self._spread[line] = months_of_cover(sales, len(self._names))

    def cells(self) -> pd.DataFrame:
        """One row per line and month, in that order."""
        bookings, premium = self._bookings, self._volumes.unsold
        recent = bookings.rows[bookings.rows["sold_in"] > -12]
        policies = premium * per_premium(bookings, recent, recent["policies"], recent["policies"])
        net = self._earned(self._by_month(premium))
        pickup = self._earned(self._additive_pickup(recent))
        charges = self._mix.premiums().groupby(BUSINESS)[PREMIUMS].sum().reindex(self._lines)
        rates = charges.div(charges["net_premium"], axis=0).fillna({"net_premium": 1}).fillna(0)
        columns = {name: net * rates[[name]].to_numpy() for name in PREMIUMS}
        return self._rows(policies=self._by_month(policies), pickup_net_premium=pickup, **columns)

    def covers(self, lines: pd.DataFrame, ledger: pd.DataFrame) -> pd.DataFrame:
        """The premium and cost of each cover of those cells. `lines` are the rate indication's."""
        net, parts = self._earned(self._by_month(self._volumes.unsold)), []
        whole = lines.groupby(BUSINESS)["net_premium"].transform("sum")
        for cover, own in lines.assign(portion=lines["net_premium"] / whole).groupby("cover"):
            own = own.set_index(BUSINESS)[["portion", "indication"]].reindex(self._lines).fillna(0)
            cost = self._cost(cover, own["indication"].to_numpy(), ledger[ledger["cover"] == cover])
            rows = self._rows(net_premium=net * own[["portion"]].to_numpy(), ultimate_incurred=cost)
            parts.append(rows.assign(cover=cover).reset_index(names="cell"))
        rows = (
            pd.concat(parts)
            if parts
            else self._rows(net_premium=0 * net, ultimate_incurred=0 * net).assign(cover="", cell=0)
        )
        return rows[(rows["net_premium"] != 0) | (rows["ultimate_incurred"] != 0)].reset_index(
            drop=True
        )

    def months_of_sale(self) -> pd.DataFrame:
        """The net premium of each `cell`, by the month in which it is to be sold."""
        bookings, parts = self._bookings, []
        for ahead in bookings.sold_in:
            sold = self._volumes.unsold * (bookings.sold_in == ahead)[:, None]
            net = self._earned(self._by_month(sold)).ravel()
            cells, month = np.flatnonzero(net), str(bookings.vision.shift(int(ahead)))
            parts.append(pd.DataFrame({"cell": cells, "sold_in": month, "weight": net[cells]}))
        return pd.concat(parts, ignore_index=True)

    def premium_outcomes(self, draws: np.ndarray) -> np.ndarray:
        """By row of `cells` and outcome."""
        draws = self._spread @ draws.reshape(*self._spread.shape[:2], -1)
        return draws.reshape(-1, draws.shape[-1])

    def _cost(self, cover: str, indicated: np.ndarray, ledger: pd.DataFrame) -> np.ndarray:
        """The mix gives each lead and season its cost, and the next 12 months' sales cost what the
        rate indication says."""
        bookings, sales = self._bookings, self._sales
        costs = self._mix.costs[self._mix.costs["cover"] == cover].groupby("key")["cost"].sum()
        # An annual policy is priced at the middle of its term.
        middle = 6 * bookings.lines["annual"].to_numpy()[:, None]
        span = np.arange(-48, 72)
        trend = np.array(
            [self._trend(Line(cover, annual), name, span) for name, annual in self._lines]
        )
        departs = (sales["month"] + 12 + middle[sales["line"], 0]).clip(span[0], span[-1]) - span[0]
        untrended = costs.reindex(sales.index, fill_value=0.0) / trend[sales["line"], departs]
        cost = self._volumes.unsold * per_premium(
            bookings, sales, untrended, pd.Series(1, sales.index)
        )
        departs = (bookings.month + middle[:, :, None]).clip(span[0], span[-1]) - span[0]
        later = cost * trend[np.arange(len(trend))[:, None, None], departs]
        next_year = later[:, (bookings.sold_in > 0) & (bookings.sold_in <= 12)].sum(axis=(1, 2))
        cost *= np.where(next_year > 0, ratio(indicated, next_year), 1)[:, None, None]
        every, undelivered = (
            self._earned(self._by_month(part)) * trend[:, self._volumes.months - span[0]]
            for part in (cost, cost * (bookings.sold_in <= 0)[:, None])
        )
        return every - self._already_declared(undelivered, ledger)

    def _trend(self, line: Line, partner: str, months: np.ndarray) -> np.ndarray:
        tariff = self._tariffs.by_line.get(line)
        return (
            tariff.trend(partner, self._bookings.vision, months) if tariff else np.ones(len(months))
        )

    def _already_declared(self, expected: np.ndarray, ledger: pd.DataFrame) -> np.ndarray:
        """Of the cost expected of undelivered sales, by line and month, what the account holds.

        A month that holds more than expected makes up for the others, or chance would add cost.
        """
        held = ledger.pivot_table("undelivered_cost", BUSINESS, "month", "sum")
        held = held.reindex(index=self._lines, columns=self._names).fillna(0.0).to_numpy(float)
        gaps = (expected - held.clip(min=0)) * (expected > 0)
        left, whole = gaps.clip(min=0), gaps.sum(axis=1, keepdims=True).clip(min=0)
        return expected - left * ratio(whole, left.sum(axis=1, keepdims=True))

    def _additive_pickup(self, recent: pd.DataFrame) -> np.ndarray:
        """The yardstick: what was still to come a year before, at the prices of then."""
        rows = recent[recent["month"] <= 0]
        amounts = np.zeros((len(self._spread), len(self._names)))
        cell = rows["line"].to_numpy(), rows["month"].to_numpy() + 12 - self._volumes.months[0]
        np.add.at(amounts, cell, rows["net_premium"])
        return amounts

    def _place(self, rows: pd.DataFrame) -> np.ndarray:
        return self._lines.get_indexer(pd.MultiIndex.from_frame(rows[BUSINESS]))

    def _rows(self, **columns: np.ndarray) -> pd.DataFrame:
        months = pd.DataFrame({"month": self._names, "ahead": self._volumes.months})
        rows = self._bookings.lines.merge(months, "cross")
        return rows.assign(**{name: amounts.ravel() for name, amounts in columns.items()})

    def _by_month(self, cells: np.ndarray) -> np.ndarray:
        return cells.reshape(len(cells), -1) @ self._volumes.adding.T

    def _earned(self, by_first_month: np.ndarray) -> np.ndarray:
        return np.einsum("lmf,lf->lm", self._spread, by_first_month)
