"""systemd's notification protocol, as in sd_notify(3): lines of KEY=VALUE in a datagram."""

import logging
import os
import socket
from collections.abc import Mapping

from daemon.runtime.logs import one_line

log = logging.getLogger(__name__)


class Notifier:
    def __init__(self, environment: Mapping[str, str]) -> None:
        name = environment["NOTIFY_SOCKET"]
        self._address = f"\0{name[1:]}" if name.startswith("@") else name
        self._failing = False
        limit_us = environment.get("WATCHDOG_USEC", "")
        ours = environment.get("WATCHDOG_PID") in (None, str(os.getpid()))
        self.watchdog_s = int(limit_us) / 1e6 if ours and limit_us.isdecimal() else 0.0

    def send(self, fields: Mapping[str, object]) -> bool:
        """Never blocks or raises. Returns whether the message has gone."""
        text = "\n".join(f"{key}={one_line(str(value))}" for key, value in fields.items())
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto(text.encode(), socket.MSG_DONTWAIT, self._address)
        except OSError as error:
            if not self._failing:
                log.warning("systemd cannot be notified: %s", error.strerror or error)
            self._failing = True
        else:
            self._failing = False
        return not self._failing
