"""A thermistor from the maker's table."""

from pathlib import Path

from daemon.base.errors import InputError
from daemon.files.headings import RESISTANCE, TEMPERATURE
from daemon.files.table import read_table
from models.constants import OutOfRangeError
from models.sensors.ntc import Thermistor


def read_thermistor(path: Path) -> Thermistor:
    """Columns named for temperature and resistance, or else just two, in that order."""
    table = read_table(path, limit_mb=1)
    if not table.rows:
        raise InputError(f"{path}: needs at least two rows of temperature and resistance")
    temperature = table.find(("temperature", "temp", "t", "teplota", "temperatura"))
    resistance = table.find(("resistance", "r", "r_nom", "rnom", "odpor", "rezystancja"))
    if not (temperature and resistance):
        if len(table.columns) != 2:
            raise table.lacks("temperature or resistance", "name them so, or give only those two")
        first, second = table.columns
        swapped = resistance is first or temperature is second
        temperature, resistance = (second, first) if swapped else (first, second)
    columns = table.numbers(temperature, TEMPERATURE), table.numbers(resistance, RESISTANCE)
    rows = []
    for row, temperature_c, ohm in zip(table.rows, *columns, strict=True):
        if temperature_c is None or ohm is None:
            raise table.error(row, resistance if ohm is None else temperature, "has no value")
        rows.append([temperature_c, ohm])
    try:
        return Thermistor.from_table(rows)
    except OutOfRangeError as error:
        raise InputError(f"{path}: {error}") from None
