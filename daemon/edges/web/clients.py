"""Connections: how many there may be, and how long each may take."""

import asyncio
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from aiohttp import web

MOST_CLIENTS = 64
PATIENCE_S = 15.0  # to send a request, or to take an answer
_SEND_BUFFER_BYTES = 65_536  # the kernel's own choice hides a stalled reader for many minutes


@dataclass
class _Client:
    sock: socket.socket
    since_s: float
    opening: asyncio.Task[None]
    working: bool = False  # it waits for us, not we for it


class Clients:
    """aiohttp bounds neither the count of connections nor the time of a request's head."""

    def __init__(self) -> None:
        self._clients: dict[int, _Client] = {}

    async def accept(
        self,
        listener: socket.socket,
        protocol: Callable[[], asyncio.Protocol],
        tls: ssl.SSLContext | None,
    ) -> None:
        """Until it is cancelled."""
        loop = asyncio.get_running_loop()

        async def open_(sock: socket.socket) -> None:
            with suppress(OSError):  # a handshake that failed
                await loop.connect_accepted_socket(protocol, sock, ssl=tls)

        def take() -> None:
            try:
                sock, _ = listener.accept()
            except OSError:  # out of descriptors, say: wait for the next sweep
                loop.remove_reader(listener)
                return
            if self._make_room():
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
                opening = loop.create_task(open_(sock))
                self._clients[sock.fileno()] = _Client(sock, loop.time(), opening)
            else:
                sock.close()

        try:
            while True:
                loop.add_reader(listener, take)
                await asyncio.sleep(PATIENCE_S / 15)
                self._sweep()
        finally:
            loop.remove_reader(listener)

    @contextmanager
    def working(self, request: web.Request) -> Iterator[None]:
        """The client's time does not run meanwhile, and starts afresh after."""
        client = self._of(request)
        if client:
            client.working = True
        try:
            yield
        finally:
            if client:
                client.working, client.since_s = False, asyncio.get_running_loop().time()

    def drop_all(self) -> None:
        for number in list(self._clients):
            self._drop(number)

    def _of(self, request: web.Request) -> _Client | None:
        sock = request.get_extra_info("socket")
        return self._clients.get(sock.fileno()) if sock else None

    def _sweep(self) -> None:
        late_s = asyncio.get_running_loop().time() - PATIENCE_S
        for number, client in list(self._clients.items()):
            if client.sock.fileno() < 0 or (client.since_s < late_s and not client.working):
                self._drop(number)

    def _make_room(self) -> bool:
        """The one that has been idle longest goes, so that idlers cannot keep an operator out."""
        self._sweep()
        if len(self._clients) >= MOST_CLIENTS:
            idle = [(it.since_s, n) for n, it in self._clients.items() if not it.working]
            if not idle:
                return False
            self._drop(min(idle)[1])
        return True

    def _drop(self, number: int) -> None:
        with suppress(OSError):  # its transport then sees the end, and closes it
            self._clients.pop(number).sock.shutdown(socket.SHUT_RDWR)
