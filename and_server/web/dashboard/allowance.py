"""Keeps the dashboard out of the way of ask and tell."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SHARE = 0.02  # of one core, while the server is busy
_BUSY = 0.08  # the share of a core that the rest of the process must use for that
_MOST_SAVED_SECONDS = 0.1
_MOST_OWED_SECONDS = 0.5
_SHORTEST_LOOK_SECONDS = 0.5


class Allowance:
    """Processor time, shared by all open pages. An idle server gives as much as is asked."""

    def __init__(self) -> None:
        self._balance = _MOST_SAVED_SECONDS
        self._looked_at, self._used_then = time.monotonic(), time.process_time()
        self._spent_since = 0.0
        self.server_is_busy = False

    @property
    def wait(self) -> float:
        """Seconds until there is time to spend again."""
        return max(0.0, -self._balance / _SHARE) if self.server_is_busy else 0.0

    @contextmanager
    def spending(self) -> Iterator[None]:
        self._earn()
        started = time.thread_time()
        try:
            yield
        finally:
            spent = time.thread_time() - started
            self._spent_since += spent
            self._balance = max(self._balance - spent, -_MOST_OWED_SECONDS)

    def _earn(self) -> None:
        now, used = time.monotonic(), time.process_time()
        if (elapsed := now - self._looked_at) >= _SHORTEST_LOOK_SECONDS:
            self.server_is_busy = used - self._used_then - self._spent_since > _BUSY * elapsed
            earned = _SHARE * elapsed if self.server_is_busy else math.inf
            self._balance = min(_MOST_SAVED_SECONDS, self._balance + earned)
            self._looked_at, self._used_then, self._spent_since = now, used, 0.0
