"""Shift-based density estimation: how crowded and how far from the front each member is."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from and_server.core.search import Floats, Indices

_BLOCK_BYTES = 400_000  # a block of differences stays in the processor's cache
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)


def normalise(objectives: Floats) -> Floats:
    """Each objective scaled to [0, 1] by its minimum and maximum. A constant objective becomes 0."""
    low, high = objectives.min(axis=0), objectives.max(axis=0)
    overflows = high / 2 - low / 2 > np.finfo(np.float64).max / 2
    if overflows.any():
        return normalise(np.where(overflows, objectives / 2, objectives))
    scaled: Floats = (objectives - low) / np.where(high > low, high - low, 1.0)
    return scaled


def lengths(scaled: Floats) -> Floats:
    """Each member's distance from the ideal point, even where its squares would underflow."""
    largest = scaled.max(axis=1)
    shrunk = scaled / np.where(largest > 0, largest, 1.0)[:, None]
    distance: Floats = largest * np.sqrt(sum_of_squares(np.ascontiguousarray(shrunk.T)))
    return distance


def sum_of_squares(parts: Floats) -> Floats:
    """The squares summed over the first axis, one objective after another. Overwrites `parts`."""
    total: Floats = np.add.reduce(np.square(parts, out=parts), axis=0)
    return total


def squared_shifted_distances(
    origins: NDArray[Any], members: NDArray[Any]
) -> Iterator[tuple[slice, NDArray[Any]]]:
    """Blocks of rows of `|max(member - origin, 0)|^2`, one for each origin, in a reused buffer."""
    size, objectives = members.shape
    height = max(1, min(len(origins), _BLOCK_BYTES // members.nbytes))
    columns = np.ascontiguousarray(members.T)[:, None, :]
    starts = np.ascontiguousarray(origins.T)[:, :, None]
    differences = np.empty((objectives, height, size), members.dtype)
    zeros = np.zeros((height, size), members.dtype)  # NumPy's maximum is far slower against a scalar
    squares = np.empty((height, size), members.dtype)
    for top in range(0, len(origins), height):
        rows = slice(top, min(top + height, len(origins)))
        used = rows.stop - top
        block = differences[:, :used]
        np.subtract(columns, starts[:, rows], out=block)
        np.maximum(block, zeros[:used], out=block)
        np.square(block, out=block)
        yield rows, np.add.reduce(block, axis=0, out=squares[:used])


def _spacing(origins: NDArray[Any], members: NDArray[Any]) -> Floats:
    # The zero from an origin to itself sorts first, so place k holds the k-th smallest to another member.
    k = min(math.isqrt(len(members)), len(members) - 1)
    spacing = np.empty(len(origins))
    for rows, squares in squared_shifted_distances(origins, members):
        squares.partition(k, axis=1)
        spacing[rows] = squares[:, k]
    return np.sqrt(spacing)


def density(scaled: Floats) -> Floats:
    """1 / (spacing + 2), where the spacing is the k-th smallest shifted distance and k = floor(sqrt(size))."""
    return 1.0 / (_spacing(scaled, scaled) + 2.0)


def sparsest_first(scaled: Floats) -> Indices:
    """The members by rising density, then by distance from the ideal point, then by row.

    Single precision settles most of the order. Spacings that are within its error of each other are
    measured again in double precision, so the result is that of `density`.
    """
    rough = scaled.astype(np.float32)
    spacing = _spacing(rough, rough)
    objectives = scaled.shape[1]
    error = _SINGLE_PRECISION * (math.sqrt(objectives) + (objectives + 2) * spacing.max() / 2)
    order = spacing.argsort()
    close = np.diff(spacing[order]) <= 2 * error
    doubtful = order[np.append(close, False) | np.append(False, close)]
    spacing[doubtful] = _spacing(scaled[doubtful], scaled)
    return np.lexsort((lengths(scaled), 1.0 / (spacing + 2.0)))
