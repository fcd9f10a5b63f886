import numpy as np
import pytest

from and_server.core.selection import select
from and_server.core.thinning import LARGEST_EXACT, thin


def test_a_moderate_set_is_thinned_by_the_papers_selection():
    members = np.random.default_rng(0).random((300, 4))
    assert np.array_equal(thin(members, 12), select(members, 12))


@pytest.mark.parametrize("n", [0, 1, LARGEST_EXACT + 100, 10**6])
def test_a_large_set_gives_exactly_n_ascending_rows(n):
    members = np.random.default_rng(1).random((LARGEST_EXACT + 300, 2))
    rows = thin(members, n)
    assert len(rows) == min(n, len(members))
    assert (np.diff(rows) > 0).all()


def test_a_crowded_corner_does_not_take_over_a_large_front():
    angles = np.random.default_rng(2).random(12_000) ** 6 * np.pi / 2
    kept = np.sort(angles[thin(np.column_stack([np.cos(angles), np.sin(angles)]), 20)])
    assert np.diff([0, *kept, np.pi / 2]).max() < 3 * (np.pi / 2) / 20
