"""AnD's search of the model."""

import moocore
import numpy as np

from and_server.core.search import Floats, Indices
from and_server.core.selection import by_angle_and_density, survive
from and_server.core.space import Space
from and_server.core.surrogate.knobs import K
from and_server.core.surrogate.model import Forecast, Model
from and_server.core.variation import SMALLEST_MOVE, breed


def best(objectives: Floats, violation: Floats, count: int) -> Indices:
    """The rows that C-AnD keeps, once the fronts that are not needed are gone."""
    rows = np.flatnonzero(violation <= 0)
    if len(rows) <= count:
        return survive(by_angle_and_density, objectives, count, violation)
    ranks = front_ranks(objectives[rows])
    last = np.partition(ranks, count - 1)[count - 1]
    sure, tied = rows[ranks < last], rows[ranks == last]
    return np.concatenate([sure, tied[survive(by_angle_and_density, objectives[tied], count - len(sure))]])


def front_ranks(objectives: Floats) -> Indices:
    """0 for the non-dominated rows, 1 for those that only they dominate, and so on."""
    if objectives.shape[1] == 1 or len(objectives) < 2:
        return np.unique(objectives[:, 0], return_inverse=True)[1]
    ranks: Indices = moocore.pareto_rank(objectives)
    return ranks - ranks.min()


def offspring(space: Space, parents: Floats, mates: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Children that move further and more finely than the paper's, as a forecast costs next to nothing."""
    start = parents[rng.integers(len(parents), size=count)]
    first, second = mates[rng.integers(len(mates), size=(2, count))]
    crossed = breed(space, start, first, rng)
    if not K("moves", 1):
        return crossed
    unit = space.to_unit(start)
    kind, size, share = rng.random((3, count, 1))
    # Differential evolution follows ridges and constraints; a random step of any size finds bounds.
    along = (space.to_unit(first) - space.to_unit(second)) * 10 ** (-1.3 * size)
    moved = rng.random(unit.shape) < len(space) ** -share
    step = np.where(kind < 0.6, along, moved * rng.standard_normal(unit.shape) * 10 ** (-2.3 * size**2))
    children = np.where(np.abs(step) > SMALLEST_MOVE, space.from_unit(unit + step), start)
    return np.where((kind < 0.25) | space.categorical, crossed, children)


def search(space: Space, model: Model, seeds: Floats, rng: np.random.Generator) -> tuple[Forecast, Forecast]:
    """The last population, and the last generations' children."""
    size, brood = K("pop", 40), K("brood", 80)
    union = model.forecast(np.concatenate([seeds, space.sample(rng, brood // 2)]))
    broods = []
    for generation in range(K("gens", 6) + 1):
        population = union[best(np.maximum(union.objectives, model.floors), union.violation, size)]
        if generation < K("gens", 6):
            broods.append(model.forecast(offspring(space, population.x, population.x, brood, rng)))
            union = population + broods[-1]
    return population, broods[-1] if broods else union
