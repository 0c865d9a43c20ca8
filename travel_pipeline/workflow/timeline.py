"""When a portfolio's data happened: the visions it covers, and what each of them can see."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

from travel_pipeline.base.sales import MOVEMENT_QUERIES, create
from travel_pipeline.errors import InputError, NotEnoughHistory
from travel_pipeline.notice import Notice
from travel_pipeline.store import database
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.code import code_version
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs

# Dates cut off from the rest by this long, and holding this few rows, are typing errors.
GAP = timedelta(days=92)
STRAY_SHARE = 0.001
# A claims extract drawn on the last working day still covers its month.
WEEKEND = timedelta(days=3)
RUN_OFF_MONTHS = 12
DATED_COLUMNS = '"table", subject, happened, dated, drawn_up, content'


@dataclass(frozen=True)
class Arrival:
    """A day of one table; see `sql/workflow/arrivals.sql`."""

    day: date
    transactions: int
    covers: bool
    digest: int


class Timeline:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._arrivals = {table: _arrivals(inputs, table) for table in inputs.raw}

    def months(self) -> tuple[Vision, Vision]:
        """The first and the last month with data."""
        days = self._days(*self._arrivals)
        return max(Vision.of(days[0].day), Vision(1900, 1)), Vision.of(_last_day(days))

    def require_covered(self, vision: Vision) -> None:
        first, last = self.months()
        if vision < first:
            raise NotEnoughHistory(
                f"The data starts in {first}, after vision {vision}. A projection needs departures "
                f"at least {self.inputs.settings.base.stable_lag} months before the vision: choose "
                "a later vision, or add earlier extracts."
            )
        if vision > last.shift(RUN_OFF_MONTHS):
            raise InputError(
                f"Vision {vision} is beyond the data, which ends in {last}. "
                "Choose an earlier vision, or add the later extracts."
            )

    def default_vision(self) -> Vision:
        """The last complete month that the data covers."""
        if not self.inputs.has_cancellation:
            return Vision.last_complete(_last_day(self._days("insureds", "bills")))
        vision = Vision.last_complete(_last_day(self._days("sales", "claims")))
        claims = self.inputs.raw["claims"]
        if claims.rows and any(f.file_date or "valuation_date" in f.columns for f in claims.files):
            # A month whose claims extract has not come would look free of claims.
            named = [file.file_date for file in claims.files if file.file_date]
            valued = max([_last_day(self._days("claims")), *named])
            vision = min(vision, Vision.last_complete(valued + WEEKEND))
        return vision

    def known_by(self, vision: Vision) -> dict[str, str]:
        """Per table, a digest that later rows and repeated rows leave alone."""
        return {table: _digest(arrivals, vision) for table, arrivals in self._arrivals.items()}

    def known_from(self, files: set[tuple[str, str]], table: str, vision: Vision) -> str | None:
        """That digest from some of a table's files, by name and hash; None if one has gone."""
        raw = self.inputs.raw[table]
        kept = [file for file in raw.files if (file.name, file.sha256) in files]
        if len(kept) < len(files):
            return None
        then = replace(self.inputs, raw=self.inputs.raw | {table: replace(raw, files=kept)})
        return _digest(_arrivals(then, table), vision)

    def warnings(self, vision: Vision) -> list[Notice]:
        if self.inputs.raw["sales"].rows and not self.inputs.raw["claims"].rows:
            message = "inbox/claims holds no claim at all: costs and prices rest on no experience."
            return [Notice("no_claims", "high", message)]
        sold = [a.day for a in self._arrivals["sales"] if a.transactions and a.day <= vision.end]
        if sold and (vision.end - sold[-1]).days > 7 and not self._totals_reach(vision):
            message = f"The latest sale is of {sold[-1]}: are sales up to {vision.end} missing?"
            return [Notice("sales_end_early", "medium", message)]
        return []

    def _totals_reach(self, vision: Vision) -> bool:
        with database.connect() as con:
            self.inputs.raw["sales"].register(con)
            return database.run(con, "workflow/totals_reach", vision_end=vision.end).fetchall()[0][
                0
            ]

    def _days(self, *tables: str) -> list[Arrival]:
        days = [
            a for table in tables for a in self._arrivals[table] if a.covers and a.day > date.min
        ]
        if not days:
            self.inputs.require_tables()
            raise InputError("No sale, claim or bill has a date. Fill the date columns.")
        return sorted(days, key=lambda arrival: arrival.day)


def _last_day(days: list[Arrival]) -> date:
    strays = STRAY_SHARE * sum(arrival.transactions for arrival in days)
    last, passed = days[-1].day, 0
    for later, earlier in pairwise(reversed(days)):
        passed += later.transactions
        if passed > strays:
            break
        if later.day - earlier.day > GAP:
            last = earlier.day
    return last


def timeline_version() -> str:
    """Digests are comparable within one version only: a new input column changes them all."""
    return code_version(__name__)


def _digest(arrivals: list[Arrival], vision: Vision) -> str:
    return fingerprint(sum(arrival.digest for arrival in arrivals if arrival.day <= vision.end))


def arrivals_name(inputs: Inputs, table: str) -> str:
    return f"{table}-{fingerprint(inputs.raw[table].fingerprint, timeline_version())}.json"


def _arrivals(inputs: Inputs, table: str) -> list[Arrival]:
    if not inputs.raw[table].rows:
        return []
    path = inputs.portfolio.store / "timeline" / arrivals_name(inputs, table)
    if not path.exists():
        with database.connect() as con:
            for raw in inputs.raw.values():
                raw.register(con)
            database.set_variables(con, table=table)
            database.define_macros(con)
            create(con, MOVEMENT_QUERIES if table == "sales" else ())
            ledger = "row_shape" in inputs.raw[table].schema
            query = database.sql_text(
                f"workflow/dated_{table}_rows" if ledger else "workflow/dated_rows"
            )
            con.execute(f"CREATE VIEW dated_rows ({DATED_COLUMNS}) AS {query}")
            database.keep_repeats(con, "workflow/subjects")
            rows = database.run(con, "workflow/arrivals").fetchall()
        # A file may also change the figures by the rows that it takes away.
        rows += [
            (file.file_date, 0, False, int(file.sha256[:16], 16))
            for file in inputs.raw[table].files
            if file.withdrawn_rows or any(map(file.settled.get, ("replaces", "open_claims_only")))
        ]
        write_json(path, [(day or date.min, *rest) for day, *rest in rows])
    return [Arrival(date.fromisoformat(day), *rest) for day, *rest in read_json(path)]
