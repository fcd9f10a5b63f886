"""When selection runs: each time a population's worth of results has arrived."""

from and_server.core.search import Algorithm, Results


def advance(
    algorithm: Algorithm,
    population: Results,
    waiting: Results,
    *,
    progress: float | None,
    flush: bool = False,
) -> tuple[Results, Results, int]:
    """The new population, the results still waiting, and the number of selections that ran.

    With `flush`, as when the budget ends, a last selection takes in the remainder.
    """
    size = algorithm.population_size
    selections = 0
    while len(waiting) >= size or (flush and len(waiting)):
        arrived, waiting = waiting[:size], waiting[size:]
        union = population + arrived[arrived.ids.argsort()]  # the order of arrival must not matter
        population = union[algorithm.survivors(union, progress)]
        selections += 1
    return population, waiting, selections
