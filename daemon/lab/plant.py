"""A scenario, by its name or from a file."""

from importlib.resources import as_file
from pathlib import Path

from daemon.base.errors import InputError
from daemon.files.documents import read_document
from simulator.scenario import Scenario, shipped


def load_scenario(name_or_path: str) -> Scenario:
    path, known = Path(name_or_path), shipped()
    if name_or_path in known and not path.is_file():
        with as_file(known[name_or_path]) as file:
            return read_document(file, Scenario)
    if not path.exists():
        raise InputError(f"{path}: is neither a file nor a shipped scenario ({', '.join(known)})")
    return read_document(path, Scenario)
