"""Finding a flight recording, and running it again."""

from pathlib import Path

from daemon.base.errors import InputError
from daemon.site.loading import load_site
from daemon.store.recording.replay import Outcome, replay
from daemon.store.recording.segments import FOLDER, segments_in


def replay_recording(source: Path, changed: Path | None) -> Outcome:
    """`source` is a site file, a folder or a segment; `changed`, another site file to try."""
    outcome = replay(_segments(source), load_site(changed) if changed else None)
    if not outcome.cycles:
        raise InputError(f"{source}: holds no recorded cycle that can be read")
    return outcome


def _segments(source: Path) -> list[Path]:
    if source.suffix == ".gz" and source.is_file():
        return [source]
    folder = source if source.is_dir() else load_site(source).site.state_dir / FOLDER
    if not (found := segments_in(folder) or segments_in(folder / FOLDER)):
        raise InputError(f"{folder}: there is no recording here")
    return found
