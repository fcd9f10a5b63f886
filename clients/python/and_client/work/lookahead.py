"""Hide the time that the server takes to answer, where simulations are short enough for it to matter."""

import math

_FEWEST_SLOTS = 8
_NEGLIGIBLE = 0.01
_SMOOTHING = 0.1


class Lookahead:
    """Says how many trials to hold beyond those running. For slow simulations or few workers, none.

    A design that is asked for early knows less, and cannot go to another worker that is idle.
    """

    def __init__(self) -> None:
        self._simulation: float | None = None
        self._refill = 0.0

    def note_success(self, seconds: float) -> None:
        known = seconds if self._simulation is None else self._simulation
        self._simulation = known + _SMOOTHING * (seconds - known)

    def note_refill(self, seconds: float) -> None:
        """The time from the end of a simulation until another trial had been fetched in its place."""
        self._refill += _SMOOTHING * (seconds - self._refill)

    def spare(self, slots: int) -> int:
        if slots < _FEWEST_SLOTS or not self._simulation:
            return 0
        idle_share = self._refill / self._simulation
        return 0 if idle_share < _NEGLIGIBLE else min(slots // 4, 1 + math.ceil(2 * idle_share * slots))
