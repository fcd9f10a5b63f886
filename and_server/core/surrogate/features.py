"""Designs as the models see them: numbers from 0 to 1, with no order among a variable's choices."""

import numpy as np

from and_server.core.search import Floats
from and_server.core.space import Space

_LONGEST_CODE = 12  # a variable with more choices gets the binary digits of a hash, not a column for each
_HASH_FACTOR = 2_654_435_761


class Features:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._numeric = np.flatnonzero(space.free & ~space.categorical)
        self._choices = [
            (c, space.variables[c].choices) for c in np.flatnonzero(space.free & space.categorical)
        ]
        self.count = len(self._numeric) + sum(min(choices, _LONGEST_CODE) for _, choices in self._choices)

    def __call__(self, x: Floats) -> Floats:
        parts = [np.clip(self._space.to_unit(x)[:, self._numeric], 0.0, 1.0)]
        for column, choices in self._choices:
            index = x[:, column, None].astype(np.int64)
            if choices <= _LONGEST_CODE:
                parts.append(1.0 * (index == np.arange(choices)))
            else:
                parts.append(1.0 * ((index * _HASH_FACTOR >> np.arange(_LONGEST_CODE)) & 1))
        return np.concatenate(parts, axis=1)


def squared_distances(first: Floats, second: Floats) -> Floats:
    squares: Floats = first @ (-2.0 * second.T)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.abs(squares, out=squares)
