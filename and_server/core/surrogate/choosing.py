"""Which of the model's candidates to simulate."""

from collections.abc import Callable

import numpy as np

from and_server.core.search import Floats, Indices, Mask
from and_server.core.space import Space
from and_server.core.surrogate.breeding import front_ranks, offspring, search
from and_server.core.surrogate.features import Features, squared_distances
from and_server.core.surrogate.gain import Rays, Volumes, cover, gains
from and_server.core.surrogate.knobs import K
from and_server.core.surrogate.model import Forecast, Model

_MOST_RUNNING = 256


def _box(front: Floats, hoped: Forecast, model: Model, rng) -> tuple[Floats, Floats]:
    """The ideal and reference points."""
    feasible = hoped.violation <= 0
    expected = np.maximum(hoped.objectives[feasible] if feasible.any() else hoped.objectives, model.floors)
    points = np.concatenate([front, expected])
    points = points[front_ranks(points) == 0]
    if K("knownbox", 0) and len(front) > 2 * points.shape[1]:
        points = front
    ideal, nadir = points.min(axis=0), points.max(axis=0)
    if rng.random() < K("zoom", 0):
        nadir = np.quantile(points, K("zq", 0.8), axis=0)
    usual = np.abs(np.median(model.smoothed, axis=0) - ideal)
    extent = np.where(nadir - ideal > 1e-9 * usual, nadir - ideal, usual)
    return ideal, ideal + K("ref", 1.2) * np.maximum(extent, np.maximum(1e-12 * np.abs(ideal), 1e-200))


class _Shortlist:
    """Candidates, with all that their merit depends on."""

    def __init__(self, model: Model, features: Features, rays: Rays, covered: Volumes, known, avoided) -> None:
        self._model, self._features, self._rays, self._covered = model, features, rays, covered
        self._known, self._avoided = features(known), features(avoided)
        self.forecast = model.forecast(known[:0])
        self._volumes = rays.of(self.forecast)

    def add(self, x: Floats) -> None:
        forecast = self._model.forecast(x, with_doubt=True)
        self.forecast += forecast
        self._volumes = np.concatenate([self._volumes, self._rays.of(forecast)])

    def keep(self, rows: Indices) -> None:
        self.forecast, self._volumes = self.forecast[rows], self._volumes[rows]

    def choose(self, count: int) -> Indices:
        """One at a time, each as if those before it were running."""
        inputs, log_chance = self._features(self.forecast.x), self.forecast.log_chance
        to_known = squared_distances(inputs, self._known).min(axis=1) + 1e-14
        room = np.minimum(squared_distances(inputs, self._avoided).min(axis=1, initial=np.inf), to_known)
        covered = self._covered
        free = np.ones(len(inputs), bool)
        chosen = []
        for _ in range(min(count, len(inputs))):
            merit = np.log(gains(self._volumes, covered) + 1e-9 * to_known) + K("cpow", 1) * log_chance
            merit += K("room", 1) * np.log(room / to_known + 1e-12)
            row = int(np.argmax(np.where(free, merit, -np.inf)))
            chosen.append(row)
            free[row] = False
            covered = cover(covered, self._volumes[row], log_chance[row])
            room = np.minimum(room, ((inputs - inputs[row]) ** 2).sum(axis=1))
        return np.array(chosen, dtype=np.int64)


def promising(
    space: Space,
    features: Features,
    model: Model,
    known: Floats,
    feasible: Mask,
    seeds: Floats,
    running: Floats,
    failed: Floats,
    count: int,
    rng: np.random.Generator,
    is_new: Callable[[Floats], Mask],
) -> Floats:
    population, children = search(space, model, seeds, rng)
    front = model.smoothed[feasible]
    front = front[front_ranks(front) == 0] if len(front) else front
    rays = Rays(*_box(front, population, model, rng), model.floors, rng)
    covered = rays.volumes(front).max(axis=0, initial=0.0)
    running = running[-_MOST_RUNNING:]
    if len(running) and K("pending", 1):
        expected = model.forecast(running, with_doubt=True)
        for volumes, log_chance in zip(rays.of(expected), expected.log_chance, strict=True):
            covered = cover(covered, volumes, log_chance)
    shortlist = _Shortlist(model, features, rays, covered, known, np.concatenate([running, failed])[: None if K("pending", 1) else 0])
    x = np.concatenate([population.x, children.x, offspring(space, seeds, seeds, max(40, 2 * count), rng)])
    shortlist.add(x[is_new(x)])
    for _ in range(K("refine", 3)):
        shortlist.keep(shortlist.choose(count + K("extra", 3)))
        leaders = shortlist.forecast.x
        if not len(leaders):
            break
        x = offspring(space, leaders, population.x, max(K("rbrood", 96), 2 * count), rng)
        shortlist.add(x[is_new(np.concatenate([leaders, x]))[len(leaders) :]])
    return shortlist.forecast.x[shortlist.choose(count)]
