"""Tells Home Assistant what the site's points are, and again whenever it restarts."""

import asyncio
import json
import logging

from daemon.base.points import Points, Reading
from daemon.edges.mqtt.client import RefusedError
from daemon.edges.mqtt.entities import PREFIX, Entities
from daemon.edges.mqtt.link import Link, Message
from daemon.site.model import Site

log = logging.getLogger(__name__)


class Discovery:
    def __init__(self, site: Site) -> None:
        self._entities = Entities(site)
        self._examples: dict[str, Reading] = {}  # of each point, a reading that shows its kind
        self._due: dict[str, None] = {}  # an ordered set
        self._wake = asyncio.Event()
        self._refused = False

    def see(self, points: Points) -> None:
        for name in points.keys() - self._examples.keys():
            reading = points[name]
            if reading.value is not None or reading.unit is not None:
                self._examples[name] = reading
                self._due[name] = None
                self._wake.set()

    async def serve(self, link: Link) -> None:
        await link.subscribe(f"{PREFIX}/status", self._on_status)
        self._start_over()
        while True:
            await self._wake.wait()
            self._wake.clear()
            due, self._due = self._due, {}
            for name in due:
                await self._announce(link, name)

    def _on_status(self, message: Message) -> None:
        if message.payload == b"online":
            self._start_over()

    def _start_over(self) -> None:
        self._due = dict.fromkeys(self._examples)
        self._wake.set()

    async def _announce(self, link: Link, name: str) -> None:
        for topic, config in self._entities.of(name, self._examples[name]):
            try:
                payload = json.dumps(config).encode() if config else b""
                await link.publish(topic, payload, retain=True)
            except RefusedError as error:
                if not self._refused:
                    log.warning("Home Assistant will not hear of this site: %s", error)
                self._refused = True
