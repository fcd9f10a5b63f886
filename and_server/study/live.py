"""A server's copy of one study. The database is the truth; the copy catches up whenever it is behind."""

import threading
from collections.abc import Callable
from typing import TypeVar

from and_server.core.novelty import DesignIndex
from and_server.core.search import Results
from and_server.storage import studies, trials
from and_server.storage.database import Database, Transaction
from and_server.storage.records import Progress, StudyRow
from and_server.study.change import Change, Overtaken, Pools, as_results, stored_fingerprints
from and_server.study.definition import Definition
from and_server.study.front import Fronts

T = TypeVar("T")


class Gone(Exception):
    """The study was deleted, perhaps through another server."""


class Busy(Exception):
    """Another change is under way, and the caller chose not to wait."""


class LiveStudy:
    def __init__(self, database: Database, row: StudyRow) -> None:
        self.name, self.id, self.uid = row.name, row.id, row.uid
        self.fronts = Fronts(database)
        self._database = database
        self._definition = (0, Definition(row))  # with the revision that it is at least as new as
        self._lock = threading.Lock()
        self._progress: Progress | None = None
        self._pools: Pools | None = None
        self._index = DesignIndex()

    def read(self, db: Transaction, *, lock: bool = False) -> tuple[Definition, Progress]:
        """The study as last committed. Without `lock`, this waits for no change."""
        progress = studies.progress(db, self.id, lock=lock)
        if progress is None:
            raise Gone
        revision, study = self._definition
        if revision != progress.spec_revision:
            row = studies.named(db, self.name)
            if row is None or row.uid != self.uid:
                raise Gone
            study = Definition(row)
            self._definition = (progress.spec_revision, study)
        return study, progress

    def change(self, work: Callable[[Change], T], *, wait: bool = True) -> tuple[T, Change]:
        """Apply `work` to the latest state and commit it."""
        if not self._lock.acquire(blocking=wait):
            raise Busy
        try:
            try:
                outcome, change = self._database.run(lambda db: self._attempt(db, work, exclusive=False))
            except Overtaken:
                outcome, change = self._database.run(lambda db: self._attempt(db, work, exclusive=True))
            if change.new_fingerprints is not None:
                self._index.add(change.new_fingerprints)
            self._progress, self._pools = (
                change.progress,
                change.pools,
            )  # last, since it marks the copy as current
            return outcome, change
        finally:
            self._lock.release()

    def _attempt(self, db: Transaction, work: Callable[[Change], T], *, exclusive: bool) -> tuple[T, Change]:
        if exclusive:
            db.start_writing()
        study, progress = self.read(db, lock=True)
        if self._pools is None or progress != self._progress:
            self._pools = self._catch_up(db, study, progress)
        change = Change(db, study, progress, self._pools, self._index)
        outcome = work(change)
        change.commit()
        return outcome, change

    def _catch_up(self, db: Transaction, study: Definition, now: Progress) -> Pools:
        known, pools = self._progress, self._pools
        self._progress = None  # a failure half-way leaves nothing to build on
        if known is None or pools is None or known.revision >= now.revision:
            known, pools = None, None
        if known is None or known.designs < now.sealed - 10_000:
            self._index = DesignIndex()
            self._index.add(studies.fingerprints(db, self.id, now.sealed))
            indexed = now.sealed
        else:
            indexed = known.designs
        if indexed < now.designs:
            self._index.add(stored_fingerprints(db, study, indexed, now.designs))

        def with_ids(ids: list[int]) -> Results:
            return as_results(study, trials.columns(db, self.id, "x, outputs", ids))

        if known and pools and known.generation == now.generation:
            population, milestone = pools.population, pools.milestone
        else:
            population, milestone = map(with_ids, studies.population(db, self.id))
        waiting_count, memory = now.results - now.selected, study.algorithm.memory
        latest = as_results(
            study, trials.results(db, self.id, now.results - max(waiting_count, memory), now.results)
        )
        self._progress = now
        return Pools(
            population,
            milestone,
            latest[len(latest) - waiting_count :],
            latest[max(0, len(latest) - memory) :],
        )
