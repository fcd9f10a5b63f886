"""Whether a population is still getting better."""

from functools import lru_cache

import numpy as np

from and_server.core.density import normalise
from and_server.core.search import Floats, Results

_RAYS = 1024
_BLOCK_ROWS = 64
_REFERENCE = 1.1


def has_improved(before: Results, after: Results, tolerance: float) -> bool:
    """Whether `after` is better than `before` by more than the relative `tolerance`."""
    if not len(before) or not len(after):
        return len(after) > 0
    old_violation, new_violation = before.violation, after.violation
    if old_violation.min() > 0 or new_violation.min() > 0:
        return bool(new_violation.min() == 0 or new_violation.min() < old_violation.min() * (1 - tolerance))
    old, new = before.objectives[old_violation == 0], after.objectives[new_violation == 0]
    scaled = normalise(np.concatenate([old, new]))
    old_reach, new_reach = _reach(scaled[: len(old)]), _reach(scaled[len(old) :])
    change = new_reach - old_reach
    gain, loss = np.maximum(change, 0).sum(), np.maximum(-change, 0).sum()
    return bool(gain - 2 * loss > tolerance * old_reach.sum())


@lru_cache(maxsize=8)
def _inverse_rays(objectives: int) -> Floats:
    rays = np.abs(np.random.default_rng(0).standard_normal((objectives, _RAYS)))
    inverse: Floats = np.linalg.norm(rays, axis=0) / rays
    return inverse


def _reach(scaled: Floats) -> Floats:
    """How far each fixed ray from the reference point runs within the region that the set dominates."""
    inverse = _inverse_rays(scaled.shape[1])
    reach = np.zeros(_RAYS)
    for top in range(0, len(scaled), _BLOCK_ROWS):
        room = _REFERENCE - scaled[top : top + _BLOCK_ROWS]
        reach = np.maximum(reach, (room[:, :, None] * inverse).min(axis=1).max(axis=0))
    return reach
