"""radiantd replay"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.cli.output import JsonFlag, print_json, print_table, stdout

if TYPE_CHECKING:
    from daemon.store.recording.replay import Outcome

SourceArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SITE|RECORDING", help="A site file, a recording's folder, or one of its segments."
    ),
]
ChangedOption = Annotated[
    Path | None,
    typer.Option("--site", metavar="CHANGED", help="Show what this site file would have done."),
]


def replay(source: SourceArgument, changed: ChangedOption = None, json: JsonFlag = False) -> None:
    """Rerun the flight recording, and compare outputs and alarms."""
    from daemon.tools.replay import replay_recording

    outcome = replay_recording(source, changed)
    first = outcome.first_difference
    ok = changed is not None or first is None
    if json:
        difference = {"first_difference": first._asdict() if first else None}
        print_json({"ok": ok, "same": first is None, **vars(outcome), **difference})
    else:
        _show(outcome, "with the changed site" if changed else "in the replay")
    if not ok:
        raise typer.Exit(1)


def _show(outcome: "Outcome", where: str) -> None:
    stdout.print(f"Replayed {outcome.cycles} cycles, from {outcome.start} to {outcome.end}.")
    if first := outcome.first_difference:
        before, after = ("nothing" if it is None else it for it in (first.before, first.after))
        stdout.print(
            f"First difference, at {first.time}: {first.output} was {before}, "
            f"and is {after} {where}."
        )
        rows = ((name, str(count)) for name, count in outcome.differing_cycles.items())
        print_table(("Output", ">Cycles that differ"), rows)
    else:
        stdout.print(f"Outputs and alarms are the same {where}.")
    for note in outcome.notes:
        stdout.print(note)
