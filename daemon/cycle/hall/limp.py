"""Heat for a zone whose sensors are in doubt: what the weather needs, with no feedback."""

from daemon.cycle.safety.terms import Limp

_SETBACK_K = 4.0  # the most below comfort, since nobody would see a frost coming
_LEAST, _MOST = 0.1, 0.9  # so that there is always a pulse for the sensors to answer


class Limping:
    def __init__(self) -> None:
        self._owed_s: float | None = None  # of full heat
        self._on = False

    def output(
        self,
        limp: Limp,
        target_c: float,
        comfort_c: float,
        short: bool,
        step_s: float,
        given: float,
    ) -> float:
        """`short` if the readings ask for heat; `given` is the share of power in the last step."""
        share = limp.need.at(max(target_c, comfort_c - _SETBACK_K))
        if limp.pulse_s is None:
            return share
        share = min(max(share, _LEAST * short), _MOST)
        # The shorter of pulse and pause lasts pulse_s.
        band_s = limp.pulse_s * max(share, 1 - share) / 2
        if self._owed_s is None:
            self._owed_s = band_s - share * limp.pulse_s  # it begins with a pause
        self._owed_s = min(self._owed_s + (share - given) * step_s, band_s)
        self._on = self._owed_s > -band_s if self._on else self._owed_s >= band_s and share > 0
        return float(self._on)
