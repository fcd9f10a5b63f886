"""The paper's selection, one pair at a time, with nothing done for speed."""

import math
from fractions import Fraction
from itertools import combinations


def total(values):
    """Left to right, since the built-in sum rounds differently from one Python release to the next."""
    result = 0.0
    for value in values:
        result += value
    return result


def scale(objectives):
    columns = []
    for column in zip(*objectives, strict=True):
        low, high = min(column), max(column)
        if math.isinf(high - low):
            span = Fraction(high) - Fraction(low)
            columns.append([float((Fraction(value) - Fraction(low)) / span) for value in column])
        else:
            columns.append([(value - low) / (high - low) if high > low else 0.0 for value in column])
    return list(zip(*columns, strict=True))


def densities(members):
    k = min(math.isqrt(len(members)), len(members) - 1)
    result = []
    for i, origin in enumerate(members):
        shifted = sorted(
            math.sqrt(total(max(b - a, 0.0) * max(b - a, 0.0) for a, b in zip(origin, other, strict=True)))
            for j, other in enumerate(members)
            if j != i
        )
        result.append(1 / (shifted[k - 1] + 2))
    return result


def length(member):
    largest = max(member)
    return largest and largest * math.sqrt(total((value / largest) * (value / largest) for value in member))


def separation(first, second):
    """(2 sin(angle / 2))^2, which orders pairs as their angle does, however small that is."""
    gaps = [a / length(first) - b / length(second) for a, b in zip(first, second, strict=True)]
    return total(gap * gap for gap in gaps)


def select(objectives, n, *, angles=True, density=True):
    members = scale(objectives.tolist())
    crowding = densities(members) if density else [0] * len(members)
    best_first = sorted(range(len(members)), key=lambda i: (crowding[i], length(members[i]), i))
    if not angles:
        return sorted(best_first[:n])
    ideal = [i for i in best_first if length(members[i]) == 0]
    remaining = [i for i in best_first if i not in ideal]
    if len(ideal) >= n:
        return sorted(ideal[:n])
    pairs = [
        (separation(members[better], members[worse]), -best_first.index(worse), worse, better)
        for better, worse in combinations(remaining, 2)
    ]
    while len(ideal) + len(remaining) > n:
        loser = min(pairs)[2]
        remaining.remove(loser)
        pairs = [pair for pair in pairs if loser not in pair[2:]]
    return sorted(ideal + remaining)
