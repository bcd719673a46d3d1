"""Commands to a zone. They change settings of the site file, within the limits that it gives."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, get_args

from pydantic import ValidationError

from daemon.base.command import RefusedError
from daemon.base.instant import Instant
from daemon.cycle.hall.aims import Aims
from daemon.cycle.orders import values
from daemon.site.tables.zones import Mode, ZoneSection

KEYS = ("mode", "comfort", "frost", "schedule", "override")

_SETTINGS = {"mode": "mode", "comfort": "comfort_c", "frost": "frost_c", "schedule": "occupied"}
_MOST_SHIFTS = 50
_FURTHEST_START = timedelta(days=366)


class ZoneOrders:
    """Null takes an order back. So does an edit of the same key in the site file."""

    def __init__(self, zone: ZoneSection, aims: Aims) -> None:
        self._zone = zone
        self._base = zone.model_dump(mode="json")
        self._aims = aims
        self._orders: dict[str, Any] = {}

    def apply(self, now: Instant, key: str, value: Any) -> None:
        ended = {key, "button"} if key == "override" else {key}
        orders = {name: order for name, order in self._orders.items() if name not in ended}
        if value is not None:
            orders[key] = self._override(now, value) if key == "override" else value
        self._adopt(orders)

    def press(self, now: Instant) -> None:
        """Comfort from now on, beside any override that was ordered, and ahead of it."""
        end = now.utc + timedelta(minutes=self._zone.button_min)
        order = {"start": now.utc.isoformat(), "end": end.isoformat(), "mode": "comfort"}
        self._adopt(self._orders | {"button": order})

    def snapshot(self) -> dict[str, Any]:
        return {
            key: {"value": value, "instead_of": self._base.get(_SETTINGS.get(key, ""))}
            for key, value in self._orders.items()
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        for key, order in saved.items():
            if order["instead_of"] == self._base.get(_SETTINGS.get(key, "")):
                try:
                    self._adopt(self._orders | {key: order["value"]})
                except RefusedError:
                    continue  # the site file's limits have narrowed since

    def _adopt(self, orders: dict[str, Any]) -> None:
        document = dict(self._base)
        for key, value in orders.items():
            if key in ("override", "button"):
                self._checked("comfort", value.get("comfort_c") or self._zone.comfort_limits_c[0])
                document["overrides"] = [*document["overrides"], value]
            else:
                document[_SETTINGS[key]] = self._checked(key, value)
        if "comfort" in orders:
            document["comfort_pmv"] = None
        try:
            zone = ZoneSection.model_validate(document)
        except ValidationError as error:
            raise RefusedError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
        self._orders = orders
        self._aims.change(zone)

    def _checked(self, key: str, value: Any) -> Any:
        if key == "mode":
            return values.choice(value, get_args(Mode))
        if key == "comfort":
            return values.number(value, *self._zone.comfort_limits_c)
        if key == "frost":
            return values.number(value, *self._zone.frost_limits_c)
        shifts = (
            [each for each in value.split(";") if each.strip()] if isinstance(value, str) else value
        )
        if not isinstance(shifts, list) or len(shifts) > _MOST_SHIFTS:
            raise RefusedError(f"a schedule is a list of up to {_MOST_SHIFTS} shifts")
        return [values.text(shift).strip() for shift in shifts]

    def _override(self, now: Instant, value: Any) -> dict[str, Any]:
        given = value if isinstance(value, dict) else {"minutes": value}
        if given.keys() - {"minutes", "mode", "comfort_c", "start"}:
            raise RefusedError("an override takes minutes, mode, comfort_c and start")
        start = values.time(given["start"]) if "start" in given else now.utc
        minutes = values.number(given.get("minutes"), 1, 60 * self._zone.max_override_h)
        if abs(start - now.utc) > _FURTHEST_START or start + timedelta(minutes=minutes) < now.utc:
            raise RefusedError("the override is already over, or more than a year ahead")
        order: dict[str, Any] = {
            "start": start.isoformat(),
            "end": (start + timedelta(minutes=minutes)).isoformat(),
            "mode": values.choice(given.get("mode", "comfort"), ("comfort", "frost", "off")),
        }
        if given.get("comfort_c") is not None:
            order["comfort_c"] = self._checked("comfort", given["comfort_c"])
        return order
