"""The results that a proposal learns from, made safe to compute with, and the best among them."""

from dataclasses import dataclass

import moocore
import numpy as np

from and_server.core.search import Floats, Indices, Results, SearchState
from and_server.core.selection import by_angle_and_density, survive

_LARGEST_ELITE = 60
_TRADE = 0.02  # a gain in one objective is not worth more than 50 times as much in the others
_ROUNDING = 1e-12
_CLIFF = 1e4


@dataclass(frozen=True)
class Evidence:
    known: Results  # oldest first; each output is scaled to lie within [-1, 1]
    violation: Floats  # in the user's scales
    elite: Indices
    running: Floats
    failed: Floats

    @classmethod
    def of(cls, results: Results, state: SearchState) -> "Evidence":
        known = Results(results.ids, results.x, tamed(results.objectives), tamed(results.margins))
        violation = results.violation
        elite = best(known.objectives, violation, min(max(len(known) // 4, 4), _LARGEST_ELITE))
        return cls(known, violation, elite, state.running, state.failed)

    def sample(self, most: int, rng: np.random.Generator) -> Indices:
        """The rows to learn from: the elite, the latest, and others at random."""
        priority = rng.random(len(self.known))
        priority[-most // 4 :] -= 1
        priority[self.elite] -= 2
        return np.sort(priority.argsort()[:most])


def tamed(outputs: Floats) -> Floats:
    """Each column within [-1, 1], without penalty values or rounding noise. Signs are kept."""
    scaled = outputs / 4  # differences cannot overflow now
    for values in scaled.T:
        # A simulator that gives up often answers 1e30, which would flatten every other value.
        levels = np.unique(values)
        for top in range(max(len(levels) - 3, 3), len(levels)):
            usual = levels[top - 1] - levels[0]
            if (levels[top] - levels[0]) / _CLIFF > usual:
                lowered = usual + (max(levels[top - 1], 0.0) if levels[top] > 0 else levels[top - 1])
                values[values >= levels[top]] = min(lowered, levels[top])
                break
    sizes = np.abs(scaled)
    scaled[sizes < _ROUNDING * np.sort(sizes, axis=0)[len(sizes) * 3 // 4]] = 0.0
    largest = sizes.max(axis=0)
    scaled /= np.where(largest > 0, largest, 1.0)
    return scaled


def front_ranks(objectives: Floats) -> Indices:
    """0 for the non-dominated rows, 1 for those that only they dominate, and so on."""
    if objectives.shape[1] == 1 or len(objectives) < 2:
        return np.unique(objectives[:, 0], return_inverse=True)[1]
    ranks: Indices = moocore.pareto_rank(objectives)
    return ranks - ranks.min()


def front_of(objectives: Floats) -> Floats:
    front: Floats = objectives[front_ranks(objectives) == 0]
    return front


def traded(objectives: Floats) -> Floats:
    """Objectives under which an absurd trade-off is dominated (Ikeda, Kita and Kobayashi, 2001)."""
    front = front_of(objectives)
    extent = np.ptp(front, axis=0)
    scaled = (objectives - front.min(axis=0)) / np.where(extent > 1e-150, extent, 1.0)
    mixed: Floats = scaled + _TRADE * scaled.sum(axis=1, keepdims=True)
    return mixed


def best(objectives: Floats, violation: Floats, count: int) -> Indices:
    """The rows that C-AnD keeps, once the fronts that are not needed are gone."""
    rows = np.flatnonzero(violation <= 0)
    if len(rows) <= count:
        return survive(by_angle_and_density, objectives, count, violation)
    ranks = front_ranks(traded(objectives[rows]))
    last = np.partition(ranks, count - 1)[count - 1]
    sure, tied = rows[ranks < last], rows[ranks == last]
    return np.concatenate([sure, tied[survive(by_angle_and_density, objectives[tied], count - len(sure))]])
