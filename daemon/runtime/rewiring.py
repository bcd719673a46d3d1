"""What two versions of a site have in common on the wire."""

from collections.abc import Mapping
from dataclasses import asdict

from daemon.site.model import Site
from daemon.site.wiring import all_outputs, all_setpoints, input_spec, output_levels, relays
from drivers.bus import Bus
from drivers.url import parse_url


def same_devices(old: Site, new: Site) -> set[str]:
    def place(site: Site, name: str) -> object:
        device = site.devices[name]
        return parse_url(site.buses[device.bus].url), device.unit, site.profile(name)

    return {n for n in old.devices.keys() & new.devices.keys() if place(old, n) == place(new, n)}


def same_outputs(old: Site, new: Site) -> set[str]:
    """Setpoints are among them, as setpoints/NAME."""

    def wires(site: Site) -> dict[str, tuple[str, object]]:
        switched = {it.spec.name: (it.device, (it.spec, it.analog)) for it in all_outputs(site)}
        return switched | {f"setpoints/{it.name}": (at, it) for _, at, it in all_setpoints(site)}

    devices, after = same_devices(old, new), wires(new)
    return {n for n, wire in wires(old).items() if wire == after.get(n) and wire[0] in devices}


def to_withhold(old: Site, new: Site) -> list[str]:
    """Heaters and relays that are dropped or rewired, and heaters that need such a relay."""
    same = same_outputs(old, new)
    names = {it.spec.name for it in relays(old)} - same
    for name in old.heaters:
        outputs = outputs_of(old, [name])
        if not (outputs <= same and outputs == outputs_of(new, [name])):
            names.add(name)
    behind = {f"zones/{name}": zone.heaters for name, zone in old.zones.items()}
    behind |= {f"furnaces/{name}": furnace.heaters for name, furnace in old.furnaces.items()}
    for owner, heaters in behind.items():
        if f"{owner}/contactor" in names or "site/contactor" in names:
            names.update(heaters)
    for name, fan in old.fans.items():
        names.update(fan.serves if f"fans/{name}" in names else ())
    return sorted(names)


def outputs_of(site: Site, names: list[str]) -> set[str]:
    """Of heaters and relays."""
    heaters = dict.fromkeys(site.heaters.keys() & names, 0.0)
    return {*output_levels(site, heaters), *(it for it in names if "/" in it)}


def set_idle(buses: Mapping[str, Bus], site: Site) -> None:
    """Tells the buses what stops each remote controller's heat, as the veto gives it."""
    values = {
        f"{name}/{part}": round(section.remote.idle_c, 1)
        for name, furnace in site.furnaces.items()
        for part, section in furnace.sections.items()
        if section.remote
    }
    for bus in buses.values():
        bus.set_idle(values)


def brief(fresh: Mapping[str, Bus], new: Site, buses: Mapping[str, Bus], old: Site) -> None:
    """Tells new buses what the old ones knew, so that no cycle finds a working device unheard."""
    devices, outputs = same_devices(old, new), same_outputs(old, new)
    for name in devices:
        before, after = buses.get(old.devices[name].bus), fresh.get(new.devices[name].bus)
        if before and after and name in before.health and name in after.health:
            known = before.health[name]
            for key, value in asdict(known).items():
                setattr(after.health[name], key, value)
    samples = {name: it for bus in buses.values() for name, it in bus.inputs.items()}
    for name, device in new.wired_sensors.items():
        if name in samples and device in devices and old.wired_sensors[name] == device:
            was, now = input_spec(old, name), input_spec(new, name)
            bus = fresh.get(new.devices[device].bus)
            if bus and (was.channel, was.register) == (now.channel, now.register):
                bus.inputs[name] = samples[name]
    read_back = {name: it for bus in buses.values() for name, it in bus.outputs.items()}
    for output in all_outputs(new):
        name, bus = output.spec.name, fresh.get(new.devices[output.device].bus)
        if bus and name in outputs and name in read_back:
            bus.outputs[name] = read_back[name]
