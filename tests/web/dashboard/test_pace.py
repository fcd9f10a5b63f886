import heapq

import numpy as np
import pytest

from and_client import Status
from and_server.web.dashboard import pace


def estimate(spans, now, budget):
    """As seen at `now`, of trials that run at these times."""
    seen = [(start, end if end <= now else None) for start, end in spans if start <= now]
    running = sum(end is None for _, end in seen)
    ids = pace.sample_ids(Status(len(seen) - running, 0, running, 0, 0, 0, 0, budget, False, None))
    return pace.seconds_left([seen[i - 1] for i in ids], ids.step, budget - len(seen) + running, now)


def schedule(workers, budget, seconds):
    free, spans = [0.0] * workers, []
    for duration in np.random.default_rng(0).uniform(0.5 * seconds, 1.5 * seconds, budget):
        spans.append((free[0], free[0] + duration))
        heapq.heapreplace(free, free[0] + duration)
    return spans


@pytest.mark.parametrize(
    ("workers", "budget", "seconds"), [(1, 60, 3600), (16, 500, 60), (1000, 30_000, 0.5)]
)
def test_the_estimate_is_near_the_truth(workers, budget, seconds):
    spans = schedule(workers, budget, seconds)
    end = max(end for _, end in spans)
    for now in (0.2 * end, 0.6 * end):
        assert estimate(spans, now, budget) == pytest.approx(end - now, rel=0.2)


def test_a_night_off_does_not_count():
    spans = [(60.0 * i, 60.0 * i + 60) for i in range(10)]
    spans += [(start + 40_000, end + 40_000) for start, end in spans]
    assert estimate(spans, 50_000, budget=100) == pytest.approx(80 * 60)


def test_nothing_is_known_before_the_first_result():
    assert estimate([(0, 10)], 5, budget=100) is None
