"""A file of faults, whose targets may be a site's own names."""

from pathlib import Path
from typing import Literal

from daemon.base.errors import InputError
from daemon.files.documents import read_document
from daemon.lab.rehearsal.plan import Rehearsal
from simulator.scenario import Scenario
from simulator.scenario.base import Table, require
from simulator.scenario.faults import (
    AnyFaultTable,
    BrokenSensor,
    Displaced,
    Misreading,
    Operated,
    StuckOutput,
)


class FaultFile(Table):
    version: Literal[1] = 1
    faults: tuple[AnyFaultTable, ...]


def with_faults(scenario: Scenario, path: Path | None, names: Rehearsal | None = None) -> Scenario:
    if path is None:
        return scenario
    faults = list(scenario.faults)
    for index, given in enumerate(read_document(path, FaultFile).faults):
        place = f"faults[{index}]"
        try:
            fault = _translated(place, given, names) if names else given
            scenario.check_fault(place, fault)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        faults.append(fault)
    return scenario.model_copy(update={"faults": tuple(faults)})


def _translated(place: str, fault: AnyFaultTable, names: Rehearsal) -> AnyFaultTable:
    changes: dict[str, object] = {}
    if isinstance(fault, Misreading):
        if fault.target not in names.scenario.quantities():
            require(place, "wired sensor", fault.target, names.quantities)
        changes["target"] = names.quantities.get(fault.target, fault.target)
        if isinstance(fault, Displaced) and fault.to:
            changes["to"] = names.quantities.get(fault.to, fault.to)
    elif isinstance(fault, Operated):
        table, _, rest = names.quantities.get(fault.target, "").partition("/")
        if table in ("doors", "contacts"):
            changes["target"] = rest.partition("/")[0]
    elif isinstance(fault, BrokenSensor | StuckOutput) and fault.channel is None:
        places = names.channels if isinstance(fault, BrokenSensor) else names.outputs
        if fault.target in places:
            changes["target"], changes["channel"] = places[fault.target]
    return fault.model_copy(update=changes)
