"""Variation without the model, for when it predicts badly."""

import numpy as np

from and_server.core.search import Floats
from and_server.core.space import Space
from and_server.core.surrogate.evidence import Evidence
from and_server.core.variation import breed

_GOOD_MISFIT, _BAD_MISFIT = 0.12, 0.26
_LARGEST_SHARE = 0.8
_PATIENCE, _LEAST_PATIENCE = 15, 100  # results for each variable, and in all, that a model may need to fit
_FROM_LEADER = 0.7
_ONE_VARIABLE = 0.7


def plain_share(misfit: float, results: int, variables: int) -> float:
    """The share of designs that the model does not choose. A misfit counts for more the longer it lasts."""
    lasting = misfit * min(results / max(_PATIENCE * variables, _LEAST_PATIENCE), 1.6)
    return float(np.interp(lasting, [_GOOD_MISFIT, _BAD_MISFIT], [0.0, _LARGEST_SHARE]))


def plain_children(space: Space, evidence: Evidence, count: int, rng: np.random.Generator) -> Floats:
    """The paper's children of the elite, and moves of one variable by a step of any size.

    Most come from the one best compromise. On a rugged problem, gains then build on each other instead of
    being spread thinly over the front.
    """
    objectives, elite = evidence.known.objectives, evidence.elite
    ideal = objectives.min(axis=0)
    extent = np.quantile(objectives, 0.9, axis=0) - ideal + 1e-100
    sums = ((objectives[elite] - ideal) / extent).sum(axis=1)
    leader = elite[np.lexsort((sums, evidence.violation[elite]))[0]]
    first, second = rng.choice(elite, (2, count))
    parents = evidence.known.x[np.where(rng.random(count) < _FROM_LEADER, leader, first)]
    crossed = breed(space, parents, evidence.known.x[second], rng)

    unit = space.to_unit(parents)
    kind, size, target = rng.random((3, count, 1))
    reach = np.where(space.categorical, 1.0, np.minimum(10 ** (3 * size - 2), 1.0))
    chosen = np.arange(len(space)) == rng.choice(np.flatnonzero(space.free), (count, 1))
    moved = np.where(chosen, space.from_unit(unit + reach * (target - unit)), parents)
    return np.where(kind < _ONE_VARIABLE, moved, crossed)
