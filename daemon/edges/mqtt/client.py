"""aiomqtt's client, mended where a daemon that runs for years needs it.

All use of the library's internals is here; constraints.txt holds the version that is tested.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

_UNSUPPORTED_VERSION = 0x84
_DISCONNECT_WITH_WILL = 0x04


class VersionError(aiomqtt.MqttError):
    """The broker said that it does not speak this version of MQTT."""


class UnansweredError(aiomqtt.MqttError):
    """The broker took the connection, and then hung up or kept silent at the login."""


class RefusedError(aiomqtt.MqttError):
    """The broker turned one message down, which only MQTT 5 can say. The link still stands."""


class Client(aiomqtt.Client):
    """For one connection. Its calls have no time-out of their own."""

    def __init__(self, *args: Any, **options: Any) -> None:
        # With a finite time-out aiomqtt uses wait_for, which on Python 3.11 drops a
        # cancellation that arrives together with the reply.
        super().__init__(*args, timeout=float("inf"), **options)
        self.receive: Callable[[MQTTMessage], None] = lambda _: None
        self._replies: dict[int, asyncio.Future[ReasonCode | None]] = {}
        self._dropped = self._has_opened = False
        self._opened = asyncio.Event()
        self._disconnected.add_done_callback(self._release_senders)

    @property
    def has_opened(self) -> bool:
        """Its socket was opened, and so its login has gone out."""
        return self._has_opened

    async def log_in(self, patience_s: float | None) -> None:
        """`patience_s` runs from when the socket is open, and its TLS agreed."""
        login = asyncio.create_task(self.__aenter__())
        login.add_done_callback(lambda _: self._opened.set())
        try:
            await self._opened.wait()
            await asyncio.wait([login], timeout=patience_s)
            if not login.done():
                raise UnansweredError(f"no answer to the login within {patience_s:g} s")
            login.result()
        except aiomqtt.MqttCodeError as error:
            if error.rc == _UNSUPPORTED_VERSION:
                raise VersionError(str(error)) from None
            raise
        finally:
            if not login.cancel() and not login.cancelled():
                login.exception()  # or asyncio logs that nobody looked

    async def log_out(self, with_will: bool) -> None:
        """Only MQTT 5 can ask the broker to publish the will all the same."""
        reason = ReasonCode(PacketTypes.DISCONNECT, identifier=_DISCONNECT_WITH_WILL)
        if not self._client.disconnect(reason if with_will else None):
            await self.ended()

    async def send(self, topic: str, payload: bytes, qos: int, retain: bool) -> None:
        """Unlike `publish`, it fails when the broker refuses, and as soon as the link is lost."""
        if self._disconnected.done():
            raise aiomqtt.MqttError("connection lost")
        info = self._client.publish(topic, payload, qos, retain)
        if info.rc:
            raise aiomqtt.MqttCodeError(info.rc, "could not publish")
        reply = self._replies[info.mid] = self._loop.create_future()
        try:
            reason = await reply
        finally:
            self._replies.pop(info.mid, None)
        if reason is None:
            raise aiomqtt.MqttError("connection lost")
        if reason.is_failure:
            raise RefusedError(f"the broker refused a message on {topic}: {reason}")

    async def ended(self) -> None:
        await asyncio.wait([self._disconnected])

    def drop(self) -> None:
        """Closes the socket without a word. aiomqtt leaves it open after a failed attempt."""
        self._dropped = True
        self._client._sock_close()
        if not self._disconnected.done():
            self._disconnected.set_result(None)

    def _release_senders(self, disconnected: asyncio.Future[None]) -> None:
        if not disconnected.cancelled():
            disconnected.exception()  # or asyncio logs that nobody looked
        for reply in self._replies.values():
            if not reply.done():
                reply.set_result(None)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        if (reply := self._replies.get(mid)) and not reply.done():
            reply.set_result(reason_code)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        """No queue: a flood waits at the broker, and is read between the loop's other work."""
        self.receive(message)

    def _on_disconnect(self, *args: Any, **options: Any) -> None:
        if self._connected.done():
            super()._on_disconnect(*args, **options)
        elif not self._dropped:
            cause = "the broker hung up before the login: it may want TLS or a client certificate"
            self._connected.set_exception(UnansweredError(cause))

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        """Runs in the connecting thread, which goes on after its attempt has been given up."""
        opened = super()._on_socket_open

        def adopt() -> None:
            if self._dropped:
                self.drop()
            else:
                opened(client, userdata, sock)
                self._has_opened = True
                self._opened.set()

        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(adopt)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """aiomqtt's own would watch the descriptor even if it has been closed meanwhile."""

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(watch)

    def _on_socket_unregister_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if sock.fileno() >= 0:
            self._loop.remove_writer(sock.fileno())
