"""The site as a SCADA host knows it: from the broker alone."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime
from typing import Any

import aiomqtt

from daemon.site.tables.mqtt import MqttSettings


class Scada:
    def __init__(self) -> None:
        self.time: datetime | None = None
        self.values: dict[str, Any] = {}
        self.alarms: dict[str, str] = {}
        self.telemetry_messages = 0
        self.alarms_raised = 0

    async def follow(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            stream = message.topic.value.rpartition("/")[2]
            if stream == "telemetry":
                self._on_telemetry(json.loads(message.payload))
            elif stream == "alarms":
                self._on_alarm(json.loads(message.payload))

    def _on_telemetry(self, body: dict[str, Any]) -> None:
        self.telemetry_messages += 1
        if not body["historical"]:
            self.time = datetime.fromisoformat(body["time"])
            self.values |= {name: point["value"] for name, point in body["points"].items()}

    def _on_alarm(self, body: dict[str, Any]) -> None:
        if body["state"] == "active":
            self.alarms[body["id"]] = body["message"]
            self.alarms_raised += 1
        else:
            self.alarms.pop(body["id"], None)


@asynccontextmanager
async def subscribe(site_name: str, settings: MqttSettings) -> AsyncIterator[Scada]:
    scada = Scada()
    async with aiomqtt.Client(*settings.address) as client:
        await client.subscribe(f"radiantd/{site_name}/#", qos=1)
        follower = asyncio.create_task(scada.follow(client))
        try:
            yield scada
        finally:
            follower.cancel()
            await asyncio.wait([follower])
