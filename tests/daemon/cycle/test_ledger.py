"""Meters, hours and starts. The plant here counts what its burners take, in steps of 0.1 kWh."""

import pytest

from tests.support.switched import SECOND_HEATER, Switched

METER = '[meters.gas]\nsensor = "gas"\nserves = ["tube-1", "tube-2"]\n'
CONTACTOR = 'contactor = { device = "relays", channel = 5 }\n'


class Gas:
    def __init__(self, start_kwh):
        self.true_kwh, self.offset_kwh, self.silent = 0.0, start_kwh, False
        self.takes_kw, self.welded = {"tube-1": 22, "tube-2": 22}, set()

    def __call__(self, it):
        supplied = it.result.contactors.get("zones/bay/contactor", 1)
        self.true_kwh += supplied * sum(self.takes_kw[n] for n in it.lit | self.welded) / 60
        shown = int(10 * (self.true_kwh + self.offset_kwh)) % 65536 / 10
        it.values["gas"] = None if self.silent else shown


def metered(folder, extra=METER, start_kwh=1000, **values):
    it = Switched(folder, extra, SECOND_HEATER, 60, gas=start_kwh, **values)
    it.plant = Gas(start_kwh)
    return it, it.plant


@pytest.mark.parametrize("event", ["wrap", "new", "higher", "wild", "silent", "restart"])
def test_energy_is_what_the_meter_counted(tmp_path, event):
    it, gas = metered(tmp_path, start_kwh=6540 if event == "wrap" else 1000)
    it.run(900)
    gas.offset_kwh += {"new": -1005, "higher": 3000}.get(event, 0)
    gas.silent = event == "silent"
    if event == "wild":
        it.step(gas=0)
    if event == "restart":
        it.restart()
    before = it.run(600).points
    assert before["site/energy_source"] == ("estimated" if gas.silent else "metered")
    gas.silent = False
    points = it.run(600).points
    assert points["site/energy"] == points["meters/gas/energy"] > before["site/energy"]
    assert points["site/energy"] == pytest.approx(gas.true_kwh, abs=0.45)
    assert points["site/energy_source"] == "metered"


def test_a_burner_that_takes_no_gas_is_named(tmp_path):
    it, gas = metered(tmp_path, air=17.5, globe=17.5)
    gas.takes_kw["tube-2"] = 0
    it.until(lambda it: "heaters/tube-2/no-gas" in it.alarms, 4 * 3600)
    assert "heaters/tube-1/no-gas" not in it.alarms


def test_gas_that_is_missing_among_burners_that_run_together_is_told(tmp_path):
    it, gas = metered(tmp_path)
    it.until(lambda it: len(it.lit) == 2)
    gas.takes_kw["tube-2"] = 0
    it.until(lambda it: "meters/gas/short" in it.alarms, 3600)
    gas.takes_kw["tube-2"] = 22
    it.until(lambda it: "meters/gas/short" not in it.alarms, 2 * 3600)


@pytest.mark.parametrize("contactor", [CONTACTOR, ""])
def test_gas_that_flows_with_all_off_trips_where_that_can_stop_it(tmp_path, contactor):
    it, gas = metered(tmp_path, contactor + METER, air=22, globe=22)
    assert not it.run(900).alarms
    gas.welded = {"tube-1"}
    assert it.until(lambda it: "meters/gas/flows" in it.alarms) <= 660
    assert ("zones/bay/unasked-heat" in it.alarms) == bool(contactor)


def test_other_users_of_a_meter_raise_nothing(tmp_path):
    it, gas = metered(tmp_path, METER + "other_kw = 22", air=22, globe=22)
    gas.welded = {"tube-1"}
    assert not it.run(3000).alarms


def test_hours_and_starts_outlive_a_restart_and_a_rename_and_call_for_a_service(tmp_path):
    changes = {"min_on_s = 240": "service_h = 0.5"}
    it = Switched(tmp_path, "", changes, 60)
    it.until(lambda it: it.lit)
    it.run(720).restart()
    it.write("", changes | {"tube-1": "east"})
    it.until(lambda it: it.lit)
    assert it.until(lambda it: "heaters/east/service-due" in it.alarms) == 1080
    assert (it.points["heaters/east/hours"], it.points["heaters/east/starts"]) == (0.5, 2)
    assert it.order("heaters/east/service", "done") is None
    assert "heaters/east/service-due" not in it.alarms
