"""radiantd init and radiantd schema"""

import json as jsonlib
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.output import JsonFlag, print_json, stdout

_SCHEMA_FILE = "site.schema.json"


class Plant(StrEnum):
    HALL = "hall"
    FURNACE = "furnace"
    ACQUISITION = "acquisition"


def init(
    path: Annotated[Path, typer.Argument(help="The file, or its folder.")] = Path("site.toml"),
    plant: Annotated[Plant, typer.Option(help="What the site is.")] = Plant.HALL,
    name: Annotated[str, typer.Option(help="The site's name, as in its topics.")] = "works",
    timezone: Annotated[
        str | None, typer.Option(help="Such as Europe/Prague.  [default: this computer's]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    json: JsonFlag = False,
) -> None:
    """Write a commented site file to start from, with its JSON Schema."""
    from daemon.tools.init.template import local_timezone, site_text

    zone = local_timezone() if timezone is None else timezone
    text = f"#:schema ./{_SCHEMA_FILE}\n{site_text(plant, name, zone)}"
    path = _write(path, text, force)
    quoted = shlex.quote(str(path))
    steps = {
        f"radiantd sim {quoted}": "rehearse it as it is, with no hardware",
        "radiantd scan BUS": "find your devices, then edit the lines marked EDIT",
        f"radiantd check {quoted}": "list errors and design findings",
        f"radiantd probe {quoted}": "read every sensor, and switch nothing",
        f"radiantd run {quoted}": "run the site",
    }
    schema_path = path.with_name(_SCHEMA_FILE)
    if json:
        files = {"file": str(path), "schema": str(schema_path)}
        print_json({"ok": True, **files, "plant": plant, "timezone": zone, "next": list(steps)})
        return
    stdout.print(f"Wrote {path} ({plant}, time zone {zone}) and {schema_path}. Next:")
    for command, purpose in steps.items():
        stdout.print(f"  {command:<{max(map(len, steps))}}  # {purpose}")


def _write(path: Path, text: str, force: bool) -> Path:
    try:
        path = path / "site.toml" if path.is_dir() or not path.suffix else path
        schema_path = path.with_name(_SCHEMA_FILE)
        if path == schema_path:
            raise InputError(f"{path}: is the name of the schema; choose another")
        for each in () if force else (path, schema_path):
            if each.exists() and not (each == schema_path and _is_our_schema(each)):
                raise InputError(f"{each}: exists; choose another path, or give --force")
        path.parent.mkdir(parents=True, exist_ok=True)
        schema_path.write_text(_schema_text(), encoding="utf-8")
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}") from None
    return path


def _is_our_schema(path: Path) -> bool:
    return b'"title": "radiantd site file"' in path.read_bytes()


def _schema_text() -> str:
    from daemon.site.schema import site_schema

    return jsonlib.dumps(site_schema(), ensure_ascii=False, indent=2) + "\n"


def schema(json: JsonFlag = False) -> None:
    """Print the JSON Schema of the site file, for an editor's completion."""
    print(_schema_text(), end="")
