"""A survey of shell temperatures, from a table in a long or a wide layout."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from daemon.base.errors import InputError
from daemon.files.documents import suggestion
from daemon.files.grid import Row
from daemon.files.headings import TEMPERATURE, Column, plain
from daemon.files.table import Table, read_table

_KEYS = {
    "part": ("part", "surface", "cast", "czesc", "bauteil", "часть"),
    "stretch": ("stretch", "section", "usek", "odcinek", "abschnitt", "участок"),
    "instrument": ("instrument", "device", "pristroj", "przyrzad", "gerat", "прибор"),
}
_SHELL = "t|temp|temperature|shell|shell_temp|shell_temperature|teplota|temperatura?|температура"
_READING = re.compile(rf"{_SHELL}|(({_SHELL}|reading|point|spot|p)_?)?\d+")
_STRETCH = rf"(?:{'|'.join(map(plain, _KEYS['stretch']))})_?"
_OTHER = re.compile(
    r"(notes?|comments?|remarks?|poznamka|date|datum|time|timestamp|id|no|number|point|spot"
    r"|position|emissivity|distance|area|room|ambient|air|inside|mean|average|min|max)(_.*)?"
)
_LEAST_C, _MOST_C = -50, 1500
_UNNAMED = "survey"


class Spot(NamedTuple):
    part: str
    stretch: int
    instrument: str
    celsius: float
    line: int


class Survey(NamedTuple):
    spots: list[Spot]
    ignored: list[str]  # headings


class _Source(NamedTuple):
    """A column of temperatures, and what its heading says of them."""

    column: Column
    instrument: str = ""
    stretch: str = ""


def read_survey(path: Path, stretches: Mapping[str, int]) -> Survey:
    """`stretches` is how many each part has."""
    table = read_table(path)
    keys = {key: column for key, names in _KEYS.items() if (column := table.find(names))}
    if "part" not in keys:
        raise table.lacks("the part of the furnace", 'head it "part"')
    others = [column for column in table.columns if column not in keys.values()]
    sources = _sources(others, "stretch" in keys)
    if not sources:
        raise table.lacks("the shell's temperature", 'head it "temperature"')
    spots = list(_spots(table, keys, sources, stretches))
    if not spots:
        raise InputError(f"{path}: has no temperatures")
    used = {source.column for source in sources}
    return Survey(spots, [c.heading or f"column {c.position + 1}" for c in others if c not in used])


def _sources(columns: list[Column], has_stretch: bool) -> list[_Source]:
    """Only where no heading says "temperature" or a stretch are headings taken for instruments."""
    if not has_stretch:
        numbered = ((c, re.fullmatch(rf"{_STRETCH}(\d+)", c.name)) for c in columns)
        if by_stretch := [_Source(c, stretch=found[1]) for c, found in numbered if found]:
            return by_stretch
    return [_Source(c) for c in columns if _READING.fullmatch(c.name)] or [
        _Source(c, c.name) for c in columns if c.name and not _OTHER.fullmatch(c.name)
    ]


def _spots(
    table: Table, keys: Mapping[str, Column], sources: list[_Source], counts: Mapping[str, int]
) -> Iterator[Spot]:
    values = [table.measured(each.column, TEMPERATURE, _LEAST_C, _MOST_C) for each in sources]
    parts = {plain(name): name for name in counts}
    instruments: dict[str, str] = {}
    for index, (row, cells) in enumerate(_filled_down(table, keys)):
        for source, column in zip(sources, values, strict=True):
            if math.isnan(celsius := float(column[index])):
                continue
            if (part := parts.get(plain(cells["part"]))) is None:
                cause = f"the lining has no part {cells['part'][:60]!r}"
                raise table.error(row, keys["part"], cause + suggestion(cells["part"], counts))
            text = source.stretch or cells.get("stretch", "")
            if (stretch := _stretch(text, counts[part])) is None:
                cause = f"{part} needs a stretch from 1 to {counts[part]}, not {text[:60]!r}"
                raise table.error(row, keys.get("stretch", source.column), cause)
            name = cells.get("instrument") or source.instrument or _UNNAMED
            yield Spot(part, stretch, instruments.setdefault(plain(name), name), celsius, row.line)


def _filled_down(table: Table, keys: Mapping[str, Column]) -> Iterator[tuple[Row, dict[str, str]]]:
    """An empty cell repeats the one above, as merged cells do; a stretch only within its part."""
    above = dict.fromkeys(keys, "")
    for row in table.rows:
        cells = {key: cell for key, column in keys.items() if (cell := row.cell(column.position))}
        if plain(cells.get("part", above["part"])) != plain(above["part"]):
            cells.setdefault("stretch", "")
        above = above | cells
        yield row, above


def _stretch(text: str, count: int) -> int | None:
    if not plain(text):
        return 1 if count == 1 else None
    found = re.fullmatch(rf"(?:{_STRETCH})?(\d{{1,3}})(?:_0+)?", plain(text))
    sound = found and not text.startswith("-") and 1 <= int(found[1]) <= count
    return int(found[1]) if found and sound else None
