"""The node's own alarms, and a furnace as a host sees it."""

from daemon.base.points import Reading
from tests.support.sparkplug import command, host_on, node_on, properties, until


def raised(node):
    return {name for name in node.cycle.annunciator.active if name.startswith("site/sparkplug")}


async def test_offline_is_an_alarm_until_the_host_comes(tmp_path, broker, monkeypatch):
    monkeypatch.setattr("daemon.edges.sparkplug.edge._OFFLINE_ALARM_S", 0.1)
    primary = 'primary_host = "scada"'
    async with host_on(broker) as host, node_on(tmp_path, broker, sparkplug=primary) as node:
        assert await until(lambda: raised(node)) == {"site/sparkplug-offline"}
        await host.state(True, 1)
        await until(lambda: not raised(node))
        await until(lambda: False in host.values("alarms/active/site/sparkplug-offline"))


async def test_a_full_disk_and_lost_history_are_alarms(tmp_path, broker, monkeypatch):
    monkeypatch.setattr("daemon.edges.sparkplug.backlog.SAVE_S", 0.05)
    monkeypatch.setattr("daemon.edges.sparkplug.backlog.HELD_ROWS", 100)
    monkeypatch.setattr("daemon.edges.sparkplug.edge._NOTICE_S", 0.5)
    obstacle = tmp_path / "state" / "sparkplug"
    obstacle.parent.mkdir()
    obstacle.touch()  # in the place of the history's folder
    broker.stop()
    many = {f"sensors/{number}": Reading(1.0) for number in range(200)}
    async with node_on(tmp_path, broker, points=many) as node:
        await until(lambda: "site/sparkplug-dropped" in raised(node))
        await until(lambda: "site/sparkplug-disk" in raised(node))
        obstacle.unlink()
        await until(lambda: raised(node) <= {"site/sparkplug-offline"})


async def test_a_damaged_memory_is_an_alarm_and_the_node_is_born(tmp_path, broker):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / "sparkplug.json").write_text("rubbish")
    async with host_on(broker) as host, node_on(tmp_path, broker) as node:
        assert (await host.nth("NBIRTH", 1)).value("bdSeq") == 0
        assert await until(lambda: raised(node)) == {"site/sparkplug-damaged"}
    assert (tmp_path / "state" / "sparkplug.json.damaged-1").read_text() == "rubbish"


async def test_a_firing_keeps_the_datatypes_of_the_first_birth(tmp_path, broker):
    def order(key, text):
        return command({"name": f"furnaces/kiln/{key}", "datatype": 12, "string_value": text})

    def declared(birth):
        return {it.name: it.datatype for it in birth.raw.metrics if it.name.startswith("furnaces/")}

    async with (
        host_on(broker) as host,
        node_on(
            tmp_path, broker, mqtt="commands = true", sparkplug='node = "works"', kiln=True
        ) as node,
    ):
        first = await host.nth("NBIRTH", 1)
        await until(lambda: node.cycles > 5)
        assert (await host.ask(order("programme", "anneal")))["reason"] is None
        await until(lambda: "anneal" in host.values("furnaces/kiln/programme"))
        assert (await host.ask(order("command", "abort")))["reason"] is None
        await node.show({})
        last = await host.rebirth()
    assert declared(last) == declared(first)
    assert declared(first)["furnaces/kiln/segment"] == 3
    assert not properties(first.metric("furnaces/kiln/programme"))["readOnly"]
    assert properties(first.metric("furnaces/kiln/state"))["readOnly"]
