"""radiantd probe"""

from typing import Any

import typer

from daemon.cli.options import SiteArgument
from daemon.cli.output import JsonFlag, print_json, print_table


def probe(path: SiteArgument, json: JsonFlag = False) -> None:
    """Read every sensor once, raw beside corrected. Writes nothing."""
    import logging

    from daemon.site.loading import load_site
    from daemon.tools.probe import probe_rows

    site = load_site(path)
    logging.disable(logging.WARNING)  # the table says the same
    rows = probe_rows(site)
    ok = all(row["quality"] == "good" for row in rows.values())
    if json:
        print_json({"ok": ok, "sensors": rows})
    else:
        headers = ("Sensor", ">Raw", ">Corrected", ">95 %", "Quality", "Reason")
        print_table(headers, ((name, *_cells(row)) for name, row in rows.items()))
    if not ok:
        raise typer.Exit(1)


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    return (
        "" if row["raw"] is None else f"{row['raw']:g} {row['raw_unit']}",
        "" if row["value"] is None else f"{row['value']:.2f} {row['unit'] or ''}",
        "" if row["uncertainty"] is None else f"±{row['uncertainty']:.2f}",
        row["quality"],
        row["reason"] or ("inverted" if row["inverted"] else ""),
    )
