"""What each of a site's sensors is to read, going by its role."""

from collections.abc import Iterator
from typing import Any

from daemon.lab.rehearsal.auxiliaries import contacts, doors, heaters_in_use
from daemon.lab.rehearsal.furnace import viewed_section
from daemon.site.model import Site
from daemon.site.tables.corrections import ContactSection, PyrometerSection
from daemon.site.tables.furnaces import FurnaceSection
from daemon.site.wiring import reading_unit
from models.sensors.contact import LEAD_CONDUCTIVITY
from simulator.scenario import EMERGENCY_STOP

_USUAL = {"°C": 20.0, "%": 50.0, "V": 230.0, "Hz": 50.0}
_USUAL_EMISSIVITY = 0.95
_WHOLE_BAND_UM = (0.4, 100.0)
_ZONE_ROLES = {"ceiling": "wall", "surfaces": "wall", "ankle_air": "air"}


class Sensing:
    """Each thermometer is a sensor of the scenario, so that a fault can strike it alone."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._sources: dict[str, str] = {}
        self.notes: list[str] = []
        self.constants: dict[str, float] = {}
        for name, quantity in _roles(site):
            self._assign(name, quantity)
        for name in site.wired_sensors:
            if name not in self._sources:
                self._hold(name)
            if site.sensors[name].calibration:
                self.notes.append(
                    f"sensors.{name}: reads true, so its calibration shows as an error"
                )
        self.mountings = {
            name: self._mounting(name)
            for name in site.wired_sensors
            if reading_unit(site, name) == "°C" and not self.is_counter(name)
        }
        self.quantities = {
            name: f"sensors/{name}" if name in self.mountings else self._sources[name]
            for name in site.wired_sensors
        }

    def source(self, given: str | float) -> str | float:
        """The true quantity behind a sensor's name. A number stands for itself."""
        if not isinstance(given, str):
            return given
        vote = self._site.sensors[given].vote
        return self.source(vote[0]) if vote else self._sources[given]

    def is_counter(self, name: str) -> bool:
        return self._sources[name].startswith("meters/")

    def _assign(self, name: str, quantity: str) -> None:
        for member in self._site.sensors[name].vote or ():
            self._assign(member, quantity)
        if (first := self._sources.setdefault(name, quantity)) != quantity:
            self.notes.append(f"sensors.{name}: has several roles, and follows only {first}")

    def _hold(self, name: str) -> None:
        sensors, unit = self._site.sensors, reading_unit(self._site, name)
        settings = [it.pyrometer.set_emissivity for it in sensors.values() if it.pyrometer]
        value = _USUAL_EMISSIVITY if name in settings else _USUAL.get(unit, 0.0)
        if (span := sensors[name].range) and not span[0] <= value <= span[1]:
            value = sum(span) / 2
        self._sources[name] = f"fixed-{name}"
        self.constants[f"fixed-{name}"] = value
        self.notes.append(f"sensors.{name}: the plant does not move it, so it holds still")

    def _mounting(self, name: str) -> dict[str, Any]:
        sensor = self._site.sensors[name]
        table = {"kind": "plain", "quantity": self._sources[name], "lag_s": sensor.lag_s or 0}
        if sensor.contact:
            return table | self._contact(sensor.contact)
        if sensor.pyrometer:
            return table | self._pyrometer(sensor.pyrometer)
        if probe := sensor.radiation:
            radiant = str(self.source(probe.globe)).replace("/globe", "/radiant")
            table |= probe.model_dump(include={"diameter_mm", "emissivity", "air_speed_m_s"})
            return table | {"kind": "air", "radiant": radiant}
        return table

    def _contact(self, contact: ContactSection) -> dict[str, Any]:
        lead = contact.model_dump(include={"insulation_mm", "insulation_w_mk"})
        lead |= {"diameter_mm": contact.lead_diameter_mm, "film_w_m2k": contact.lead_film_w_m2_k}
        metals = [LEAD_CONDUCTIVITY[it] if isinstance(it, str) else it for it in contact.leads]
        return contact.model_dump(include={"body_w_mk", "run_mm", "gap_mm", "air_speed_m_s"}) | {
            "kind": "contact",
            "air": self.source(contact.air),
            "orientation": "horizontal" if contact.horizontal else "vertical",
            "contact_diameter_mm": contact.diameter_mm,
            "self_heating_mw": 1000 * contact.self_heating_w,
            "leads": [lead | {"conductivity_w_mk": each} for each in metals],
        }

    def _pyrometer(self, it: PyrometerSection) -> dict[str, Any]:
        if it.ratio_um:
            return {
                "kind": "ratio-pyrometer",
                "wavelengths_um": it.ratio_um,
                "emissivities": (0.5 * it.emissivity_ratio, 0.5),
                "set_ratio": it.set_ratio,
            }
        band_um = _WHOLE_BAND_UM if it.band_um == "total" else it.band_um
        setting = _USUAL_EMISSIVITY if isinstance(it.set_emissivity, str) else it.set_emissivity
        return {
            "kind": "pyrometer",
            "band_um": band_um or (it.wavelength_um, it.wavelength_um),
            "emissivity": it.emissivity,
            "set_emissivity": setting,
            "transmission": it.transmission,
            "reflected": self.source(it.reflected_c),
            "assumed": self.source(it.assumed_c),
            "path": self.source(it.path_c),
        }


def _roles(site: Site) -> Iterator[tuple[str, str]]:
    if stop := site.safety.emergency_stop:
        yield stop, EMERGENCY_STOP
    yield from ((sensor, f"contacts/{sensor}") for sensor in contacts(site))
    yield from ((sensor, f"doors/{door}/open") for sensor, (door, _) in doors(site).items())
    for name, zone in site.zones.items():
        for key, sensor, unit in zone.references():
            if unit == "°C":
                inside = f"zones/{name}/{_ZONE_ROLES.get(key, key)}"
                yield sensor, "outdoor" if key == "outdoor" else inside
    yield from _auxiliary_roles(site)
    for furnace in site.furnaces.values():
        if furnace.sections:
            yield from _furnace_roles(site, furnace)
    for name in heaters_in_use(site):
        for key, sensor, _ in site.heaters[name].references():
            yield sensor, f"heaters/{name}/{'running' if key == 'proof' else key}"


def _auxiliary_roles(site: Site) -> Iterator[tuple[str, str]]:
    for name, fan in site.fans.items():
        for key, sensor, _ in fan.references():
            yield sensor, f"zones/{fan.zone}/roof" if key == "roof" else f"fans/{name}/proof"
    yield from ((meter.sensor, f"meters/{name}/count") for name, meter in site.meters.items())


def _furnace_roles(site: Site, furnace: FurnaceSection) -> Iterator[tuple[str, str]]:
    for name, section in furnace.sections.items():
        yield section.sensor, f"furnace/{name}/thermocouple"
        if sensor := section.pyrometer:
            as_shown = name == viewed_section(furnace) and not site.sensors[sensor].pyrometer
            yield sensor, "furnace/pyrometer" if as_shown else f"furnace/{name}/load"
    yield from ((sensor, "furnace/limit") for sensor in furnace.limit_sensors)
    yield from ((door, f"furnace/doors/{door}/open") for door in furnace.all_doors)
    if furnace.meter:
        yield furnace.meter, "furnace/power_kw"
    if lining := furnace.lining:
        if lining.room_sensor:
            yield lining.room_sensor, "furnace/room"
        for name, part in lining.parts.items():
            stretches = [sensor for stretch in part.stretches for sensor in stretch.sensors]
            yield from ((sensor, f"furnace/shell/{name}") for sensor in (*part.sensors, *stretches))
