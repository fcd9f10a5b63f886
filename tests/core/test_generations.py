import numpy as np

from and_server.core.generations import advance
from and_server.core.paper import AnD
from and_server.core.selection import select
from tests.core.studies import results_of, unit_box

ALGORITHM = AnD(unit_box(3), 10)
RESULTS = results_of(np.random.default_rng(0).random((35, 3)))


def test_nothing_is_selected_before_a_population_has_arrived():
    population, waiting, selections = advance(ALGORITHM, RESULTS[:10], RESULTS[10:19], progress=None)
    assert (population.ids.tolist(), len(waiting), selections) == (list(range(1, 11)), 9, 0)


def test_a_generation_is_the_papers_selection_in_any_order_of_arrival():
    population, waiting, _ = advance(ALGORITHM, RESULTS[:10], RESULTS[19:9:-1], progress=None)
    assert np.array_equal(population.ids, select(RESULTS.objectives[:20], 10) + 1)
    assert len(waiting) == 0


def test_a_large_batch_runs_several_selections_and_a_flush_takes_the_rest():
    _, waiting, selections = advance(ALGORITHM, RESULTS[:0], RESULTS, progress=None)
    assert (waiting.ids.tolist(), selections) == ([31, 32, 33, 34, 35], 3)
    population, waiting, selections = advance(ALGORITHM, RESULTS[:0], RESULTS, progress=1.0, flush=True)
    assert (len(population), len(waiting), selections) == (10, 0, 4)
