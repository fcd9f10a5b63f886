"""The models of a study's objectives, constraints and failures, together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from and_server.core.search import Floats, Indices, Mask, Results
from and_server.core.surrogate.features import Features
from and_server.core.surrogate.knobs import K
from and_server.core.surrogate.process import Process, Tuning

_MOST_CONSTRAINTS = 24  # the rest share one model
_MOST_FAILURES = 128
_FAILURES, _OTHER_CONSTRAINTS = -1, -2  # keys of tunings; the others are columns


@dataclass(frozen=True)
class Forecast:
    """What the models expect of some designs, one a row."""

    x: Floats
    objectives: Floats  # before the cut at `Model.floors`
    doubt: Floats  # how much better each objective is, one standard deviation out
    violation: Floats
    log_chance: Floats  # that the simulation succeeds and is feasible

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Indices | Mask | slice) -> "Forecast":
        return Forecast(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: "Forecast") -> "Forecast":
        return Forecast(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


def within_one(values: Floats) -> Floats:
    """Each column divided by its largest size, so that sums and squares cannot overflow."""
    sizes = np.abs(values).max(axis=0)
    scaled: Floats = values / np.where(sizes > 0, sizes, 1.0)
    return scaled


class Model:
    def __init__(
        self, features: Features, known: Results, rows: Indices, failed: Floats, tunings: dict[int, Tuning]
    ) -> None:
        """Learn from these `rows` of `known`, whose outputs lie within [-1, 1]."""
        self._features = features
        self.tunings: dict[int, Tuning] = {}
        sample = known[rows]
        inputs = features(sample.x)
        effort = K("effort", 2) if len(rows) < K("effn", 80) else 1

        def fit(key: int, values: Floats, at: Floats = inputs) -> Process | None:
            if np.ptp(values) < 1e-100:
                return None
            process = Process(at, values, tunings.get(key), effort)
            self.tunings[key] = process.tuning
            return process

        self._constants = sample.objectives[0]
        self._objectives = {j: p for j, values in enumerate(sample.objectives.T) if (p := fit(j, values))}
        self.floors = np.full(len(self._constants), -np.inf)
        self.smoothed, self.left_out = known.objectives.copy(), sample.objectives.copy()
        for column, process in self._objectives.items():
            if K("smooth", 1):
                self.smoothed[rows, column] = process.smoothed
            self.left_out[:, column] = process.left_out
            if process.floored:
                self.floors[column] = 0.0

        # A constraint that no result has broken needs no model.
        broken = (sample.margins > 0).sum(axis=0)
        columns = np.argsort(-broken, kind="stable")[: np.count_nonzero(broken)]
        limits = [fit(len(self._constants) + int(c), sample.margins[:, c]) for c in columns[:_MOST_CONSTRAINTS]]
        if len(columns) > _MOST_CONSTRAINTS:
            limits.append(fit(_OTHER_CONSTRAINTS, sample.margins[:, columns[_MOST_CONSTRAINTS:]].max(axis=1)))
        self._limits = [process for process in limits if process and K("cons", 1)]

        failed = failed[-_MOST_FAILURES:]
        self._failures = None
        if len(failed) and K("fail", 1):
            labels = np.repeat([0.0, 1.0], [len(inputs), len(failed)])
            self._failures = Process(
                np.concatenate([inputs, features(failed)]), labels, tunings.get(_FAILURES), effort
            )
            self.tunings[_FAILURES] = self._failures.tuning

    def forecast(self, x: Floats, with_doubt: bool = False) -> Forecast:
        """Without doubt it is quicker, and leaves `doubt` and `log_chance` at zero."""
        inputs = self._features(x)
        objectives = np.tile(self._constants, (len(x), 1))
        doubt, violation, log_chance = np.zeros_like(objectives), np.zeros(len(x)), np.zeros(len(x))
        for column, process in self._objectives.items():
            means, deviations = process.predict(inputs, with_doubt)
            objectives[:, column] = process.undo(means)
            if with_doubt:
                doubt[:, column] = objectives[:, column] - process.undo(means - K("doubt", 1.0) * deviations)
        for process in self._limits:
            means, deviations = process.predict(inputs, with_doubt)
            excess = means - process.warp(0.0)
            violation += np.maximum(excess, 0.0) / process.spread
            if with_doubt:
                log_chance += log_ndtr(-excess / deviations)
        if self._failures:
            risk = self._failures.undo(self._failures.predict(inputs, False)[0])
            violation += np.maximum(risk - 0.5, 0.0)
            log_chance += K("failpow", 3) * np.log(np.clip(1 - risk, 1e-3, 1.0))
        return Forecast(x, objectives, doubt, violation, log_chance)
