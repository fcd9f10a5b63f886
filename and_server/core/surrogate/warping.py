"""Monotone maps that make an output easier to model, such as its logarithm."""

from dataclasses import dataclass

import numpy as np

from and_server.core.search import Floats
from and_server.core.surrogate.knobs import K

_SMALLEST_WIDTH = 1e-140
_OFFSETS = (0.03, 0.1, 0.3, 1.0, 3.0)


@dataclass(frozen=True)
class Warp:
    """asinh((y - centre) / width): linear near the centre, and logarithmic far from it on either side."""

    centre: float
    width: float

    def __call__(self, values: Floats | float) -> Floats:
        warped: Floats = np.arcsinh((np.asarray(values) - self.centre) / self.width)
        return warped

    def undo(self, warped: Floats) -> Floats:
        return self.centre + self.width * np.sinh(warped)


class Warps:
    """Some warps worth trying on these values, which lie within [-1, 1] and are not all equal."""

    def __init__(self, values: Floats, lowest: float) -> None:
        levels = np.unique(np.append(values, lowest))
        low, middle, high = levels[0], (levels[(len(levels) - 1) // 2] + levels[len(levels) // 2]) / 2, levels[-1]
        below, above = middle - low, high - middle
        pairs = [(middle, 100 * (high - low))]
        if K("warp", 1):
            pairs += [(middle, min(below, above))]
            pairs += [(low - share * below, share * below / 10) for share in _OFFSETS]
            pairs += [(high + share * above, share * above / 10) for share in _OFFSETS]
            if low > 0 or high < 0:
                pairs.append((0.0, min(abs(low), abs(high)) / 100))
        self._centres, widths = np.array(pairs).T
        self._widths = np.maximum(widths, _SMALLEST_WIDTH)
        offsets = values[:, None] - self._centres
        self.values: Floats = np.arcsinh(offsets / self._widths)  # one column for each warp
        self.log_slopes: Floats = -np.log(np.hypot(offsets, self._widths)).sum(axis=0)

    def __getitem__(self, column: int) -> Warp:
        return Warp(float(self._centres[column]), float(self._widths[column]))
