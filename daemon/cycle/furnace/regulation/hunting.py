"""Notices a loop that oscillates, as one does whose load is far lighter than when it was tuned."""

_SWING_K = 1.5
_TURNS = 5


class Hunting:
    def __init__(self) -> None:
        self._sign, self._turns, self._since_s = 1, 0, 0.0

    def seen(self, step_s: float, error_k: float, slowest_turn_s: float) -> bool:
        """True once for each run of quick swings from one side of the aim to the other."""
        self._since_s += step_s
        if self._sign * error_k < -_SWING_K:
            self._turns = self._turns + 1 if self._since_s < slowest_turn_s else 1
            self._sign, self._since_s = -self._sign, 0.0
        if self._turns < _TURNS:
            return False
        self._turns = 0
        return True
