"""When to sample, when to model, and when to fall back on plain variation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from and_server.core.paper import AnD
from and_server.core.search import Floats, Indices, Mask, Proposal, Results, SearchState
from and_server.core.space import Space
from and_server.core.surrogate.breeding import best, front_ranks
from and_server.core.surrogate.choosing import promising
from and_server.core.surrogate.features import Features
from and_server.core.surrogate.knobs import K
from and_server.core.surrogate.model import Model, within_one
from and_server.core.surrogate.notes import Notes
from and_server.core.surrogate.process import Tuning
from and_server.core.variation import breed

_MOST_FEATURES = 200
_MOST_OBJECTIVES = 32
_MOST_QUEUED_VALUES = 1000
_MOST_CHOSEN = 128


class SurrogateAnD(AnD):
    memory = 1000

    def __init__(self, space: Space, population_size: int) -> None:
        super().__init__(space, population_size)
        self._features = Features(space)

    def propose(
        self, state: SearchState, count: int, rng: np.random.Generator, is_new: Callable[[Floats], Mask]
    ) -> Proposal:
        if not 0 < self._features.count <= _MOST_FEATURES or state.recent.objectives.shape[1] > _MOST_OBJECTIVES:
            return super().propose(state, count, rng, is_new)
        notes = Notes.unpack(state.notes, len(self.space), self._features.count)
        queue, tunings = notes.queue, notes.tunings
        queue = queue[is_new(queue)] if notes.design_count == state.design_count else queue[:0]
        if len(queue) < count:
            state = replace(state, running=np.concatenate([state.running, queue]))
            more, tunings = self._plan(state, state.design_count + len(queue), count - len(queue), tunings, rng, is_new)
            queue = np.concatenate([queue, more])
        handed = queue[:count]
        ahead = queue[count:][: _MOST_QUEUED_VALUES // len(self.space)]
        return Proposal(handed, Notes(state.design_count + len(handed), ahead, tunings).pack())

    def _plan(self, state, designs, count, tunings, rng, is_new) -> tuple[Floats, dict[int, Tuning]]:
        known = self._known(state, rng)
        variables = int(self.space.free.sum())
        opening = max(min(int(K("n0a", 1.0) * variables) + K("n0b", 6), (state.budget or 1000) // 4), 4)
        if designs < opening or len(known) < max(opening // 2, 4):
            return self.space.latin_hypercube(rng, max(count, opening - designs)), tunings
        violation = known.violation
        known = Results(known.ids, known.x, within_one(known.objectives), within_one(known.margins))
        ahead = min(max(designs // K("per", 25), K("qmin", 2)), K("qmax", 32), _MOST_QUEUED_VALUES // len(self.space))
        count = max(count, ahead)
        elite = best(known.objectives, violation, min(max(len(known) // 4, 4), K("elite", 60)))
        rows = self._training_rows(known, violation, elite, rng)
        model = Model(self._features, known, rows, state.failed, tunings)
        share = K("plain", 0.0)
        if K("trust", 0):
            actual = known.objectives[rows]
            a, b = (v.argsort(axis=0).argsort(axis=0) for v in (actual, model.left_out))
            rho = 1 - 6 * ((a - b) ** 2).mean(axis=0) / (len(a) ** 2 - 1)
            share = max(share, float(np.clip((K("t1", 0.9) - rho.mean()) / K("t2", 0.4), 0, 0.8)))
        wanted = min(count - int(rng.binomial(count, share)), _MOST_CHOSEN)
        x = known.x[:0]
        if wanted:
            x = promising(
                self.space, self._features, model, known.x, violation <= 0, known.x[elite],
                state.running, state.failed, wanted, rng, is_new,
            )
        if len(x) < count:
            parents = known.x[elite[best(known.objectives[elite], violation[elite], self.population_size)]]
            first, second = parents[rng.integers(len(parents), size=(2, 2 * (count - len(x)) + 8))]
            children = breed(self.space, first, second, rng)
            x = np.concatenate([x, children[is_new(children)]])[:count]
        return x, model.tunings

    def _known(self, state: SearchState, rng: np.random.Generator) -> Results:
        older = state.population[~np.isin(state.population.ids, state.recent.ids)]
        return older[np.sort(rng.permutation(len(older))[: self.memory])] + state.recent

    def _training_rows(self, known: Results, violation: Floats, elite: Indices, rng) -> Indices:
        most = K("train", 200)
        if len(known) <= most:
            return np.arange(len(known))
        priority = rng.random(len(known))
        priority[-most // 4 :] -= 1
        priority[elite] -= 2
        return np.sort(priority.argsort()[:most])
