"""The standard column, and the unit, that each cell of a header stands for."""

import difflib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from travel_pipeline.catalogue.columns import Column, Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout.folders import folder_values
from travel_pipeline.intake.layout.lloyds import standard_meanings
from travel_pipeline.intake.layout.unread_columns import doubt_about
from travel_pipeline.intake.layout.wide_rates import currency_columns
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.units import Unit, closing_unit, read_unit
from travel_pipeline.text import folded, listed, shown, tidy

# The header is looked for among this many rows.
TITLE_ROWS = 100

# The rank of a header such as `Premium (€)`, below every other name of its column.
WITH_UNIT = 99
# The rank of the first of Lloyd's headings, below the column's own names.
LLOYDS = 50
SIDES = ("debit", "credit")
# A header that is mapped to an amount adds to it, where it names one of these.
_ADDED = re.compile("fee|expense|frais|honorar|tax|levies")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Header:
    first_row: int
    row: int
    """The last, where it takes several."""
    cells: list[str]
    places: dict[str, int]
    """The position in the row of each of the table's columns that the file has."""
    missing: list[str]
    repeated: list[str]
    units: dict[str, Unit]
    """Of the columns that have one."""
    doubt: str = ""
    """Why it cannot be read though it has its columns."""
    titles: dict[int, str] = field(default_factory=dict)
    """The text of the rows above it."""
    labels: dict[str, str] = field(default_factory=dict)
    """The values that they give to columns, as `Partner: Acme` does."""
    wide: dict[int, tuple[str, str]] = field(default_factory=dict)
    """Where rates have a column for each currency: by place, its code and the units quoted."""

    def unit(self, name: str) -> Unit:
        return self.units.get(name, Unit())

    def dating(self, table: Table) -> str | None:
        """The column whose date tells a row of data from a title or a total."""
        return next(
            (name for name in (table.main_date, "cover_start") if name in self.places), None
        )

    @property
    def rank(self) -> tuple[bool, int]:
        """Higher is a better candidate."""
        return not self.missing, len(self.places)


class HeaderMatcher:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        # The settings' mapping ranks first, then the standard name, then the warehouse names.
        self.meanings: dict[str, tuple[int, str]] = {}
        for column in table.columns:
            if not column.same_as:
                for rank, name in enumerate(column.headers, 1):
                    self.meanings[_key(name)] = (rank, column.name)
        known = dict(self.meanings)
        for header, name in options.columns.items():
            if not name:
                self.meanings[_key(header)] = (0, "")
            elif _key(name) in known:
                mapped, own = known[_key(name)][1], known.get(_key(header), (0, ""))[1]
                wholes = (mapped, "fees") if mapped == "paid" else (mapped,)
                finer = own and table[own].part_of in wholes
                self.meanings[_key(header)] = (0, own if finer else mapped)
        self._read: dict[str, tuple[int, str, Unit]] = {}
        self.in_folders = {
            found.name: value
            for header, value in folder_values(options.name).items()
            if (found := self.column_of(header))
        }
        """The columns that the names of the file's folders give, with their values."""

    def knows(self, cell: str) -> bool:
        """Whether it names a column, or the settings ignore it."""
        return _key(cell) in self.meanings or self.column_of(cell) is not None

    def column_of(self, cell: str) -> Column | None:
        name = self._meaning(cell)[1]
        return self.table[name] if name else None

    def _meaning(self, cell: str) -> tuple[int, str, Unit]:
        """The rank of this name, its column and its unit."""
        if cell not in self._read:
            self._read[cell] = self._named(cell) or self._with_unit(cell) or (0, "", Unit())
        return self._read[cell]

    def _named(self, cell: str) -> tuple[int, str, Unit] | None:
        if _key(cell) not in self.meanings:
            return None
        rank, name = self.meanings[_key(cell)]
        unit = closing_unit(cell) if name and rank == 0 else None
        if not unit or not unit.fits(self.table[name]):
            return rank, name, Unit()
        foreign = len(unit.currencies) == 1 and self._currency not in unit.currencies
        return rank, name, unit if foreign else unit._replace(currencies=())

    def _with_unit(self, cell: str) -> tuple[int, str, Unit] | None:
        """`Premium (€)` is the premium only where that is the file's currency."""
        key = _key(cell)
        for size in range(len(key) - 1, 0, -1):
            _, name = self.meanings.get(key[:size], (0, ""))
            unit = read_unit(key[size:]) if name else None
            if unit and any(unit) and unit.fits(self.table[name]):
                own = not unit.currencies or self._currency in unit.currencies
                return (WITH_UNIT, name, unit) if own else None
        return None

    @property
    def _currency(self) -> str:
        return self.options.currency or self.options.reporting_currency

    def match(self, row: int, cells: Sequence[str], given: dict[int, Unit] | None = None) -> Header:
        """`given` has the units that another row of the header gives, by place."""
        candidates: dict[str, list[tuple[int, int]]] = {}
        standard = self._standard(cells)
        for place, cell in enumerate(cells):
            rank, name = standard.get(place) or self._meaning(cell)[:2]
            if name:
                candidates.setdefault(name, []).append((rank, place))
        amount = "".join(self.table.amount[:1])
        if candidates.keys() & {amount, "paid_this_period"}:  # of which these are the book entries
            candidates = {n: found for n, found in candidates.items() if n not in SIDES}
        places, repeated, units = {}, [], {}
        for name, found in candidates.items():
            (rank, place), *others = sorted(found)
            unit = self._meaning(cells[place])[2]
            if rank == WITH_UNIT and unit.currencies:
                # Beside a currency column it is an amount already converted, and would be again.
                if "currency" in (*candidates, *self.in_folders):
                    continue
                unit = unit._replace(currencies=())
            places[name] = place
            added = self._added(name, cells, sorted(found))
            for number, at in enumerate(added, 2):
                places[f"{name}+{number}"] = at
                if any(own := self._meaning(cells[at])[2].completed_by((given or {}).get(at))):
                    units[f"{name}+{number}"] = own
            if any(unit := unit.completed_by((given or {}).get(place))):
                units[name] = unit
            if others and others[0][0] == rank and not added:
                repeated.append(name)
        present, wide = {*places, *self.in_folders}, {}
        if present.intersection(SIDES):
            present.add(amount)
        if standard:  # the standard does not require the date of sale, which has a repair
            present.add("subscription_date")
        if self.table.name == "fx_rates" and present & {"date", "currency", "rate"} == {"date"}:
            wide = currency_columns(cells, self.options.reporting_currency)
            present |= {"currency", "rate"} if wide else set()
        missing = [
            c.name for c in self.table.columns if c.required and not present & {c.name, c.or_else}
        ]
        return Header(row, row, list(cells), places, missing, repeated, units, wide=wide)

    def _standard(self, cells: Sequence[str]) -> dict[int, tuple[int, str]]:
        """Lloyd's headings, other than those that the settings or the table give a meaning."""
        return {
            place: (LLOYDS + rank, name)
            for place, (rank, name) in standard_meanings(self.table.name, cells).items()
            if _key(cells[place]) not in self.meanings and (not name or _key(name) in self.meanings)
        }

    def _added(self, name: str, cells: Sequence[str], found: list[tuple[int, int]]) -> list[int]:
        """The further places of an amount that the settings make up of several columns."""
        (rank, place), *others = found
        if rank or self.table[name].kind != "money":
            return []
        mapped = [at for rank, at in others if not rank]
        extras = [bool(_ADDED.search(_key(cells[at]))) for at in (place, *mapped)]
        if all(extras) and "fees" not in name:
            return mapped + [at for rank, at in others if rank][:1]
        return mapped if any(extras) or self.table.name == "claims" else []

    def accept(self, header: Header, notes: Notes) -> None:
        """Refuse a header that lacks or repeats a column; note what is renamed or unused."""
        refuse_too_wide(len(header.cells), self.options)
        if header.missing:
            raise InputError(self._explain_missing(header))
        if header.repeated:
            raise InputError(
                f"more than one header in row {header.row} stands for {listed(header.repeated)}. "
                "Rename or remove all but one."
            )
        if header.doubt:
            raise InputError(header.doubt)
        notes.labels = header.labels
        notes.remarks |= {f"row {number}": text for number, text in header.titles.items()}
        notes.remarks |= {
            f"the header of {name}": tidy(header.cells[place])
            for name, place in header.places.items()
            if name in ("premium", "paid", "reserve", "rate")
            and self.meanings.get(_key(header.cells[place]), (1, ""))[0] == 0
        }
        if (
            self.table.name == "sales"
            and "subscription_date" not in header.places | self.in_folders
        ):
            notes.warnings.append(
                "it has no date of sale, which is estimated. Add the column Policy issuance date."
            )
        if header.first_row < header.row:
            notes.understood["header"] = f"rows {header.first_row} to {header.row}"
        elif header.row > 1:
            notes.understood["header"] = f"row {header.row}"
        self._note_units(header, notes)
        renamed = [
            f"{shown(header.cells[place])} as {self.table[name].label}"
            for name, place in header.places.items()
            if _key(header.cells[place]) != _key(self.table[name].label)
        ]
        if renamed:
            notes.understood["renamed"] = ", ".join(renamed)
        doubts = {
            cell: doubt_about(tidy(cell), self.table, set(header.places), self.options)
            for cell in self._unused(header)
        }
        notes.warnings += filter(None, doubts.values())
        if unused := [cell for cell, doubt in doubts.items() if not doubt]:
            notes.warnings.append(
                f"columns not used: {listed(map(shown, unused), 20)}. In `intake.columns`, map "
                'each to the column that it holds, or to "" to ignore it without this warning.'
            )

    def _note_units(self, header: Header, notes: Notes) -> None:
        if header.units:
            notes.understood["units"] = ", ".join(f"{n} in {u}" for n, u in header.units.items())
        amounts = [name for name in header.places if self.table[name].kind == "money"]
        scaled = [name for name in amounts if header.unit(name).power]
        if scaled and (plain := [name for name in amounts if name not in header.units]):
            notes.warnings.append(
                f"the header gives a scale to {listed(scaled)} but none to {listed(plain)}, which "
                "is read as written."
            )

    def _unused(self, header: Header) -> list[str]:
        used = {*header.places.values(), *header.wide, *self._standard(header.cells)}
        return [
            cell
            for place, cell in enumerate(header.cells)
            if place not in used and tidy(cell) and self.meanings.get(_key(cell)) != (0, "")
        ]

    def _explain_missing(self, header: Header) -> str:
        if not any(map(tidy, header.cells)):
            return "it is empty. Deliver it again, or remove it from the inbox."
        unused = {_key(cell): tidy(cell) for cell in self._unused(header)}
        name = header.missing[0]
        close = difflib.get_close_matches(_key(name), unused, n=1)
        example = json.dumps(unused[close[0]] if close else "Its header", ensure_ascii=False)
        return (
            f"it lacks required columns of {self.table.name}: {', '.join(header.missing)}. "
            f"The nearest to a header is row {header.row}: "
            f"{listed((shown(cell) for cell in header.cells if cell), 20)}. Add what is missing, "
            "or map its header. " + self.options.remedy(f'columns = {{{example} = "{name}"}}')
        )


def refuse_too_wide(columns: int, options: Options) -> None:
    if columns > options.max_columns:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {options.max_columns:,}. "
            "Remove unused ones, or raise `intake.max_columns`."
        )


def _key(header: str) -> str:
    return folded(header) or tidy(header)
