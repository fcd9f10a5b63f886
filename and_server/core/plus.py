"""`and-plus`: AnD with more pressure towards the front, for large budgets. It is ours, not the paper's."""

import numpy as np

from and_server.core.density import normalise, squared_shifted_distances
from and_server.core.paper import AnD
from and_server.core.search import Floats, Results, SearchState
from and_server.core.variation import breed


class AnDPlus(AnD):
    """Parents win a binary tournament on violation, then on the nearest shifted distance."""

    def offspring(self, parents: Results, count: int, rng: np.random.Generator, state: SearchState) -> Floats:
        scaled = normalise(parents.objectives)
        nearest = np.empty(len(parents))
        for rows, squares in squared_shifted_distances(scaled, scaled):
            nearest[rows] = np.sort(squares, axis=1)[:, min(1, len(parents) - 1)]
        best_first = np.lexsort((-nearest, parents.violation))
        first, second = parents.x[best_first[rng.integers(len(parents), size=(2, 2, count)).min(axis=0)]]
        return breed(self.space, first, second, rng)
