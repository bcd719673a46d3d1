"""Checking where a plot is to go, before the long run, and saving it there."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from daemon.base.errors import InputError, RunError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot: {path} should end in one of {', '.join(_SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"--plot: there is no directory {path.parent}")
    if find_spec("matplotlib") is None:
        raise RunError('A plot needs matplotlib: pip install ".[plot]"')


def save_figure(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path)
    except OSError as error:
        raise RunError(f"{path}: cannot save the plot: {error.strerror}") from None
