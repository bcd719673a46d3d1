"""The one reader of tables: finds the header, then columns by name, and gives their numbers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from daemon.base.errors import InputError
from daemon.files.grid import LIMIT_MB, Grid, Row, read_grid
from daemon.files.headings import Column, Quantity, Unit, is_unit, parse_heading, plain, words
from daemon.files.numbers import MISSING, decimal_marks, doubtful_mark, parse_number

_TITLE_ROWS = 100
_MISSING_CODES = (-9999, -999.9, -999, -99.9, -99, 999.9, 9999, 9999.9)
_VALUE = re.compile(r"[-+−–]?[.,]?\d[\d\s.,:/'+\-TZeE%]*([AP]M|UTC)?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)")


class Table:
    """Without a header, `columns` have empty names."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.path = path
        self._delimiter = grid.delimiter
        headings, self.rows = _split_header(grid.rows)
        self.has_header = bool(headings)
        if not headings and self.rows:
            headings = [""] * len(self.rows[0].cells)
        self.columns = [parse_heading(*each) for each in enumerate(headings)]
        for row in self.rows:
            if len(row.cells) > len(headings):
                hint = "; do decimal commas split them?" if grid.delimiter == "," else ""
                raise InputError(
                    f"{path}: line {row.line}: has {len(row.cells)} cells, "
                    f"but the table has {len(headings)} columns{hint}"
                )

    def error(self, row: Row | None, column: Column, cause: str) -> InputError:
        line = f"line {row.line}, " if row else ""
        name = f" ({column.heading[:60]!r})" if column.heading else ""
        return InputError(f"{self.path}: {line}column {column.position + 1}{name}: {cause}")

    def find(self, names: Iterable[str], hint: str = "rename one") -> Column | None:
        """The column with the first of these names that any has, with or without its unit."""
        for name in map(plain, names):
            found = [c for c in self.columns if name and name in (c.name, plain(c.heading))]
            if len(found) > 1:
                cause = f"has the same name as column {found[0].position + 1}; {hint}"
                raise self.error(None, found[1], cause)
            if found:
                return found[0]
        return None

    def lacks(self, what: str, hint: str) -> InputError:
        sheet = "" if self._delimiter else "; only the sheet that was open when saved is read"
        if not self.rows:
            return InputError(f"{self.path}: has no rows of data{sheet}")
        headings = ", ".join(repr(column.heading[:40]) for column in self.columns[:30])
        there = f"the columns are {headings}" if self.has_header else "no header row was found"
        return InputError(f"{self.path}: has no column for {what}; {hint}; {there}{sheet}")

    def numbers(
        self, column: Column, quantity: Quantity, states: Mapping[str, float] | None = None
    ) -> list[float | None]:
        """One for each row, in the quantity's own unit; None where the cell is empty or "NaN".

        `states` are words that stand for values, such as "on".
        """
        unit = quantity.units.get(column.unit)
        if unit is None:
            cause = f"{column.unit!r} is no known unit of {quantity.name}; use {quantity.expected}"
            raise self.error(None, column, cause)
        self._check_marks(column)
        return [
            states[word]
            if states and (word := row.cell(column.position).lower()) in states
            else self._number(row, column, quantity, unit)
            for row in self.rows
        ]

    def measured(self, column: Column, quantity: Quantity, least: float, most: float) -> np.ndarray:
        """NaN where the cell is empty or holds a logger's code for a missing value."""
        values = np.array(self.numbers(column, quantity), dtype=float)
        scale, offset = quantity.units[column.unit]
        values[np.isin(((values - offset) / scale).round(6), _MISSING_CODES)] = np.nan
        if (wild := np.flatnonzero((values < least) | (values > most))).size:
            row = self.rows[wild[0]]
            cause = f"{row.cell(column.position)} is no plausible {quantity.name} here; "
            raise self.error(row, column, cause + "check the unit, or leave the cell empty")
        return values

    def _number(self, row: Row, column: Column, quantity: Quantity, unit: Unit) -> float | None:
        cell = row.cell(column.position)
        value = parse_number(cell)
        if value is None:
            if cell.lower() in MISSING:
                return None
            marked = _WITH_UNIT.fullmatch(cell[:60])
            spelling = "".join(words(marked[2])) if marked else ""
            own = quantity.units.get(spelling) if spelling else None
            if marked and own and (own == unit or not column.unit):
                value, unit = parse_number(marked[1]), own
        if value is None:
            raise self.error(row, column, f"{cell[:60]!r} is not a number")
        return value * unit.scale + unit.offset

    def _check_marks(self, column: Column) -> None:
        if not self._delimiter:
            return
        decimal = decimal_marks(row.cell(column.position) for row in self.rows)
        for row in self.rows:
            cell = row.cell(column.position)
            if (mark := doubtful_mark(cell)) and {mark} != (decimal or self._usual_marks):
                cause = f"in {cell!r}, {mark!r} may mark decimals or thousands; "
                raise self.error(row, column, cause + "use one decimal mark, and no grouping")

    @cached_property
    def _usual_marks(self) -> set[str]:
        shown = decimal_marks(cell for row in self.rows[:2000] for cell in row.cells)
        return shown or {"," if self._delimiter == ";" else "."}


def read_table(path: Path, limit_mb: int = LIMIT_MB) -> Table:
    return Table(path, read_grid(path, limit_mb))


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the row with most words that has data under it, above any row of pure data."""
    best: tuple[list[str], int] = ([], 0)
    most = 1
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        count, values = _census(row.cells)
        if values > 1 and not count:
            break
        headings, start = row.cells, index + 1
        if start < len(rows) and _are_units(rows[start].cells):
            units = (rows[start].cell(at).strip("[]()") for at in range(len(headings)))
            headings = [f"{h} [{u}]" if u else h for h, u in zip(headings, units, strict=True)]
            start += 1
        if count > most and (start == len(rows) or _census(rows[start].cells)[1]):
            best, most = (headings, start), count
    headings, start = best
    if not headings:
        start = next((at for at, row in enumerate(rows) if _census(row.cells)[1]), len(rows))
    return headings, [row for row in rows[start:] if row.cells != headings]


def _census(cells: Sequence[str]) -> tuple[int, int]:
    """How many cells are words, and how many are numbers or times."""
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    values = sum(_VALUE.fullmatch(cell) is not None for cell in filled)
    return len(filled) - values, values


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return not _census(filled)[1] and 2 * sum(map(is_unit, filled)) >= len(filled)
