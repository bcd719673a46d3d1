import contextlib
import zipfile
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.base.errors import InputError
from daemon.files.headings import TEMPERATURE
from daemon.files.table import read_table
from daemon.files.text import read_text
from daemon.files.times import read_times

TIMES = [datetime(2027, 1, 13, hour, tzinfo=UTC) for hour in (6, 18)]
CLEAN = "time,air\n2027-01-13T06:00,-2.5\n2027-01-13T18:00,10\n"


def read(path):
    table = read_table(path)
    column = table.find(["air", "teplota vzduchu", "воздух"])
    if column is None:
        raise table.lacks("air", "name it so")
    return read_times(table, timezone=UTC), table.numbers(column, TEMPERATURE)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "utf-8"),
        ("Hall; bay 2, January, 2027\n\n" + CLEAN.upper() + ",\n", "utf-8"),
        ("Čas;Teplota vzduchu [°C]\n13. 1. 2027 6:00;-2,5\n;\n13. 1. 2027 18:00;10\n", "cp1250"),
        ("Дата;Время;Воздух, °С\n13.01.27;06:00;-2,5\n13.01.27;18:00:00;10\n", "cp1251"),
        ("Time,Air (°F)\n1/13/2027 6:00 AM,27.5\n1/13/2027 6:00 PM,50\n", "cp1250"),
        ("time;air\n;K\n13/01/2027 06:00;270,65\n13/01/2027 18:00;283,15\n", "utf-8"),
        ("time,air_c\n-,°C\n13 Jan 2027 6:00,-2.5\n13-JAN-2027 18:00,10\n", "utf-8"),
        ('time,air_c\n2027-01-13 07:00+01:00,"−2,5"\n1799863200,10 °C\n', "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved, text, encoding):
    assert read(saved(text, encoding)) == (TIMES, pytest.approx([-2.5, 10]))


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Log"], [], ["Date", "Time", "Air [°C]"]):
        book.active.append(row)
    book.active.append([date(2027, 1, 13), time(6), -2.5])
    book.active.append([date(2027, 1, 13), time(18), 10])
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == (TIMES, [-2.5, 10])


@pytest.mark.parametrize("notes", [[], [["by", "on"], ["camera", 13]]])
def test_a_workbook_that_was_saved_on_another_sheet_says_so(tmp_path, notes):
    book = openpyxl.Workbook()
    for row in notes:
        book.active.append(row)
    book.create_sheet("Log").append(["time", "air"])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="only the sheet that was open"):
        read(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(",10", ",warm"), r"t.csv: line 3, column 2 \('air'\): 'warm' is not a num"),
        (CLEAN.replace("air", "air [mV]"), "column 2.*no known unit"),
        (CLEAN.replace("2.5", "2,5"), "line 2: has 3 cells.*decimal commas"),
        (CLEAN.replace("13T18", "32T18"), "line 3, column 1.*is not a time"),
        ("time;air\n46400,25;1\n", "line 2, column 1.*format the column as date and time"),
        (CLEAN.replace("air", "air,AIR"), "column 3.*same name"),
        ("time,air\n01/02/2027 6:00,1\n", "line 2, column 1.*day first or month first"),
        ("time;air\n1.2.2027;1.234\n2.2.2027;1,5\n", "line 2, column 2.*decimals or thousands"),
        ("PK\x03\x04 cut short", "not a sound .xlsx"),
        ("", "no rows"),
    ],
)
def test_doubt_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_sizes_are_limited(saved, tmp_path):
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        read_table(saved("1\n" * 1_000_001))
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_table(tmp_path / "t.xlsx", limit_mb=1)


def test_the_hour_that_autumn_repeats_stays_in_order(saved):
    clocks = ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00")
    table = read_table(saved("time;air\n" + "".join(f"25.10.2026 {c};1\n" for c in clocks)))
    unix_s = [each.timestamp() for each in read_times(table, timezone=ZoneInfo("Europe/Prague"))]
    assert [each - unix_s[0] for each in unix_s] == list(range(0, 10_800, 1800))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Dílna č.2", "cp1250"), ("Łódź", "cp1250"), ("Цех 2", "cp1251"), ("Їдальня", "cp1251")],
)
def test_code_pages_are_told_apart(saved, name, encoding):
    assert read_text(saved(f'name = "{name}"', encoding), 1) == f'name = "{name}"'


@pytest.mark.parametrize(("name", "encoding"), [("Č 2", "cp1250"), ("Tвозд", "cp1251")])
def test_a_code_page_is_not_guessed(saved, name, encoding):
    with pytest.raises(InputError, match=r"line 2.*Windows-1250 or Windows-1251"):
        read_text(saved(f'\nname = "{name}"', encoding), 1)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, len(CLEAN)), st.text('0123456789,;.:/-"\n\tTe[%č', max_size=8))
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, at, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes((CLEAN[:at] + damage + CLEAN[at:]).encode("cp1250"))
    with contextlib.suppress(InputError):
        times, values = read(path)
        assert len(times) == len(values)
