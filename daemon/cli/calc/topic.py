"""A topic is a function from options to figures. Here it gains --json, printing and errors."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, NamedTuple

import typer

from daemon.base.errors import InputError
from daemon.cli.output import JsonFlag, print_json, stdout
from models.constants import OutOfRangeError

_LARGEST = 1e15  # beyond any quantity here, and short of overflow in a fourth power


class Figure(NamedTuple):
    key: str  # in JSON, which keeps every digit
    label: str
    value: float | list[float] | str | bool | None
    unit: str = ""
    style: str = ".2f"


Figures = Iterator[Figure]


def option(help_text: str, metavar: str = "N") -> Any:
    return typer.Option(help=help_text, metavar=metavar)


def one_of(**options: object) -> None:
    """Refuses all but exactly one of these options."""
    if sum(value is not None and value is not False for value in options.values()) != 1:
        *others, last = map(_flag, options)
        raise InputError(f"give exactly one of {', '.join(others)} and {last}")


def as_command(topic: Callable[..., Figures]) -> Callable[..., None]:
    @wraps(topic)
    def command(json: bool, **options: Any) -> None:
        for name, value in options.items():
            _check_numbers(_flag(name), value)
        try:
            figures = list(topic(**options))
        except OutOfRangeError as error:
            raise InputError(str(error)) from None
        except ArithmeticError:
            raise InputError("these inputs are too large or too small to work with") from None
        for figure in figures:
            _check_numbers(f"the result {figure.key}", figure.value)
        if json:
            print_json({figure.key: figure.value for figure in figures})
        else:
            _print(figures)

    # Typer reads a command's options from its signature and annotations.
    flag = inspect.Parameter(
        "json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=JsonFlag
    )
    parameters = [*inspect.signature(topic).parameters.values(), flag]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_numbers(place: str, value: object) -> None:
    if isinstance(value, list | tuple):
        for each in value:
            _check_numbers(place, each)
    elif isinstance(value, float) and not abs(value) <= _LARGEST:
        cause = "too large" if math.isfinite(value) else "not a finite number"
        raise InputError(f"{place}: {value:g} is {cause}")


def _print(figures: list[Figure]) -> None:
    width = max(len(figure.label) for figure in figures)
    for _, label, value, unit, style in figures:
        stdout.print(f"{label:<{width}}  {_text(value, unit, style)}".rstrip())


def _text(value: object, unit: str, style: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if value is None or value == []:
        return "none"
    values = value if isinstance(value, list) else [value]
    return f"{', '.join(format(each, style) for each in values)} {unit}"
