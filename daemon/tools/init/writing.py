"""Writing a new site file, with its JSON Schema beside it."""

import json
from pathlib import Path

from daemon.base.errors import InputError
from daemon.site.schema import site_schema

_SCHEMA_FILE = "site.schema.json"


def write_site(path: Path, text: str, force: bool) -> tuple[Path, Path]:
    """`path` may be a folder. Returns the paths of the site file and the schema."""
    try:
        path = path / "site.toml" if path.is_dir() or not path.suffix else path
        schema_path = path.with_name(_SCHEMA_FILE)
        if path == schema_path:
            raise InputError(f"{path}: is the name of the schema; choose another")
        for each in () if force else (path, schema_path):
            if each.exists() and not (each == schema_path and _is_our_schema(each)):
                raise InputError(f"{each}: exists; choose another path, or give --force")
        path.parent.mkdir(parents=True, exist_ok=True)
        schema_path.write_text(schema_text(), encoding="utf-8")
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(f"#:schema ./{_SCHEMA_FILE}\n{text}")
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}") from None
    return path, schema_path


def _is_our_schema(path: Path) -> bool:
    return b'"title": "radiantd site file"' in path.read_bytes()


def schema_text() -> str:
    return json.dumps(site_schema(), ensure_ascii=False, indent=2) + "\n"
