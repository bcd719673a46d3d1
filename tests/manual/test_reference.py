import re

import pytest

from tests.manual import names
from tests.manual.pages import GENERATED, REFERENCE, current


@pytest.mark.parametrize("page", GENERATED)
def test_a_generated_page_is_current(page):
    assert (REFERENCE / page).read_text("utf-8") == current(page), "run `make docs`"


def test_the_page_of_points_has_those_of_the_cycle():
    assert names.listed("points.md") == names.points(), "see also tests/manual/everything.toml"


def test_the_page_of_commands_has_those_that_are_taken():
    assert names.listed("commands.md") == names.commands()


def test_the_page_of_alarms_has_those_that_are_raised():
    raised, listed = names.alarms(), names.listed("alarms.md")
    pairs = [(code, page) for code in raised for page in listed if covers(code, page)]
    assert raised - {code for code, _ in pairs} == set(), "not on the page"
    assert listed - {page for _, page in pairs} == set(), "never raised"


def covers(code, page):
    """An id that begins with `*`, such as `*/offline`, is raised for several kinds of owner."""
    return code == page or (code.startswith("*") and re.fullmatch(code.replace("*", ".+"), page))
