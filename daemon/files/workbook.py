"""The cells of an .xlsx workbook, as the text that a CSV file would hold."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from daemon.base.errors import InputError


def sheet_rows(path: Path, data: bytes, limit_mb: int) -> Iterator[list[str]]:
    """The rows of the sheet that was open when the workbook was saved."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(f'{path}: a workbook needs openpyxl: pip install ".[xlsx]"') from None
    try:
        # zipfile unpacks no more than a member declares, so the declared sizes are a bound.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit_mb * 1024 * 1024:
                raise InputError(f"{path}: unpacks to more than the limit of {limit_mb} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
            sheet: Any = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            ).active
        sheet.reset_dimensions()  # some loggers declare them wrongly
        for row in sheet.iter_rows():
            yield [_text(cell) for cell in row]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path}: is not a sound .xlsx workbook: {error}") from None


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):  # kept as a fraction of a day, so a little off
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if type(value) in (int, float) and "%" in cell.number_format and '"' not in cell.number_format:
        return f"{100 * value:.12g}%"
    return unicodedata.normalize("NFC", str(value))
