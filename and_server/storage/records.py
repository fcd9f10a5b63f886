"""Rows as the queries return them, and arrays as the rows hold them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class State(IntEnum):
    """Stored as these numbers, which are also the contract's."""

    QUEUED = 1
    RUNNING = 2
    COMPLETED = 3
    FAILED = 4


class StudyRow(NamedTuple):
    id: int
    name: str
    uid: str
    spec: str
    problem: str
    created_at: float


@dataclass
class Progress:
    """A study's counters. Every change keeps them true, so nothing ever has to count trials."""

    revision: int = 0  # changes so far; a server's copy of the study is good while this matches
    spec_revision: int = 0
    designs: int = 0  # the highest trial id
    sealed: int = 0  # trials up to this id have their fingerprints stored
    spent: int = 0  # trials charged to the budget
    running: int = 0
    requeued: int = 0  # handed back or expired; already charged
    untried: int = 0  # imported without a result; not charged yet
    completed: int = 0
    failed: int = 0
    imported: int = 0
    feasible: int = 0
    results: int = 0  # the highest result number
    selected: int = 0  # results up to this number have been through selection
    generation: int = 0
    exhausted: int = 0
    improved_at: int = 0  # simulations finished when the stop rule last saw a gain
    checked_at: int = 0  # and when it last looked
    notes: bytes = b""


class TrialRow(NamedTuple):
    id: int
    state: int
    x: bytes
    outputs: bytes | None = None
    failure: str = ""
    extras: str = ""
    worker: str = ""
    folder: str = ""
    attempts: int = 0
    expiries: int = 0
    imported: int = 0
    lease_seconds: float | None = None
    started_at: float | None = None
    finished_at: float | None = None
    result_number: int | None = None  # completed trials count from 1 in order of arrival
    simulations: int | None = None  # how many had finished, this one included


def pack_rows(matrix: NDArray[np.float64]) -> list[bytes]:
    """Each row as little-endian doubles."""
    data, size = matrix.astype("<f8", copy=False).tobytes(), 8 * matrix.shape[1]
    return [data[start : start + size] for start in range(0, len(data), size)]


def unpack_rows(blobs: Iterable[bytes], width: int) -> NDArray[np.float64]:
    return np.frombuffer(b"".join(blobs), dtype="<f8").reshape(-1, width)
