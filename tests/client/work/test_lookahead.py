import pytest

from and_client.work.lookahead import Lookahead


@pytest.mark.parametrize(
    ("slots", "simulation", "spare"),
    [(16, 1.0, 2), (16, 0.01, 4), (16, 60.0, 0), (1, 0.01, 0), (16, None, 0)],
)
def test_trials_are_fetched_early_only_for_many_short_simulations(slots, simulation, spare):
    lookahead = Lookahead()
    for _ in range(100):
        lookahead.note_refill(0.02)
        if simulation:
            lookahead.note_success(simulation)
    assert lookahead.spare(slots) == spare
