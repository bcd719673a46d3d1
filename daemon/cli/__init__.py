"""The command line. Commands import what they need when they run, so that --help is quick."""

import io
import os
import sys

from daemon.base.errors import InputError, RunError
from daemon.cli.app import app_for


def main() -> None:
    # Our matrices are small. Each further thread would cost memory, and spin after each product.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # °C must print whatever the locale
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app_for(sys.argv[1:])(prog_name="radiantd")
    except (InputError, RunError) as error:
        from daemon.cli.output import print_json, stderr

        problems = str(error).splitlines()
        for problem in problems:
            stderr.print(f"error: {problem}")
        if "--json" in sys.argv[1:]:
            print_json({"ok": False, "errors": problems})
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        # Typer exits while it handles a usage error, whose class is private in some releases.
        explain = getattr(stop.__context__, "format_message", None)
        if explain and "--json" in sys.argv[1:]:
            from daemon.cli.output import print_json

            print_json({"ok": False, "errors": [explain()]})
        raise
