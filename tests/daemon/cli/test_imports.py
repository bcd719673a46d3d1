import subprocess
import sys

import pytest

from daemon.cli.app import COMMANDS, app_for

_LOADED = (
    "import sys; from daemon.cli.app import app_for; app_for(sys.argv[1:]); print(*sys.modules)"
)


@pytest.mark.parametrize(
    ("argument", "unwanted"),
    [
        ("--help", {"numpy", "scipy", "jinja2", "pydantic", "asyncio"}),
        ("run", {"rich", "scipy", "jinja2", "daemon.cli.calc"}),
    ],
)
def test_the_command_line_loads_no_more_than_it_needs(argument, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", _LOADED, argument], text=True).split()
    assert "daemon.cli.run" in loaded
    assert not unwanted & set(loaded)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_name_in_the_table_is_its_command(name, capsys):
    assert app_for([name])([name, "--help"], prog_name="radiantd", standalone_mode=False) == 0
    assert f"radiantd {name} " in capsys.readouterr().out
