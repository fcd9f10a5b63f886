"""Queries on trials. Each goes through an index and touches only the rows that it returns or changes."""

from collections.abc import Iterable, Sequence
from typing import Any

from and_server.storage.database import Transaction
from and_server.storage.records import State, TrialRow

_ROW = ", ".join(TrialRow._fields)
_ONE = "study_id = ? AND id = ?"
_IDS_PER_QUERY = 900  # older SQLite builds take 999 parameters
_QUEUED, _RUNNING = int(State.QUEUED), int(State.RUNNING)


def _through(db: Transaction, index: str) -> str:
    """Without statistics, SQLite would rather scan the study by its primary key."""
    return f"trials INDEXED BY {index}" if db.is_sqlite else "trials"


def _rows(db: Transaction, source: str, condition: str, *values: object) -> list[TrialRow]:
    return list(map(TrialRow._make, db.read(f"SELECT {_ROW} FROM {source} WHERE {condition}", *values)))


def columns(db: Transaction, study_id: int, names: str, ids: Sequence[int]) -> list[Any]:
    """The id and some columns of these trials, in the same order. Unknown ids are left out."""
    select = f"SELECT id, {names} FROM trials WHERE study_id = ? AND id"
    if len(ids) and max(ids) - min(ids) < 2 * len(ids):
        rows = db.read(f"{select} BETWEEN ? AND ?", study_id, min(ids), max(ids))
    else:
        rows = []
        for start in range(0, len(ids), _IDS_PER_QUERY):
            some = ids[start : start + _IDS_PER_QUERY]
            rows += db.read(f"{select} IN ({', '.join('?' * len(some))})", study_id, *some)
    found = {row[0]: row for row in rows}
    return [found[trial_id] for trial_id in ids if trial_id in found]


def with_ids(db: Transaction, study_id: int, ids: Sequence[int]) -> list[TrialRow]:
    return list(map(TrialRow._make, columns(db, study_id, _ROW.removeprefix("id, "), ids)))


def ids_in_state(db: Transaction, study_id: int, state: State, *, after_id: int = 0, limit: int) -> list[int]:
    rows = db.read(
        f"SELECT id FROM {_through(db, 'trials_by_state')} WHERE study_id = ? AND state = ? AND id > ? "
        "ORDER BY id LIMIT ?",
        *(study_id, int(state), after_id, limit),
    )
    return [trial_id for (trial_id,) in rows]


def queued(db: Transaction, study_id: int, *, tried: bool, limit: int) -> list[TrialRow]:
    condition = (
        f"study_id = ? AND state = {_QUEUED} AND attempts {'>' if tried else '='} 0 ORDER BY id LIMIT ?"
    )
    return _rows(db, _through(db, "trials_by_state"), condition, study_id, limit)


def latest_designs(db: Transaction, study_id: int, state: State, limit: int) -> list[bytes]:
    rows = db.read(
        f"SELECT x FROM {_through(db, 'trials_by_state')} WHERE study_id = ? AND state = ? ORDER BY id DESC LIMIT ?",
        *(study_id, int(state), limit),
    )
    return [x for (x,) in reversed(rows)]


def designs(db: Transaction, study_id: int, after_id: int, last_id: int) -> list[bytes]:
    rows = db.read(
        "SELECT x FROM trials WHERE study_id = ? AND id > ? AND id <= ?", study_id, after_id, last_id
    )
    return [x for (x,) in rows]


def results(db: Transaction, study_id: int, after: int, last: int) -> list[tuple[int, bytes, bytes, int]]:
    """Id, design, outputs and simulation count of the results numbered in (after, last], as they arrived."""
    return db.read(
        f"SELECT id, x, outputs, simulations FROM {_through(db, 'trials_by_result')} "
        "WHERE study_id = ? AND result_number > ? AND result_number <= ? ORDER BY result_number",
        *(study_id, after, last),
    )


def failure_starts(db: Transaction, study_id: int, after_id: int, limit: int) -> list[tuple[int, str]]:
    return db.read(
        f"SELECT id, substr(failure, 1, 400) FROM {_through(db, 'trials_by_state')} "
        f"WHERE study_id = ? AND state = {int(State.FAILED)} AND id > ? ORDER BY id LIMIT ?",
        *(study_id, after_id, limit),
    )


def add(db: Transaction, study_id: int, rows: Iterable[TrialRow]) -> None:
    marks = ", ".join("?" * len(TrialRow._fields))
    db.write_many(f"INSERT INTO trials (study_id, {_ROW}) VALUES ({study_id:d}, {marks})", rows)


def add_running(
    db: Transaction,
    study_id: int,
    first_id: int,
    xs: list[bytes],
    worker: str,
    lease: float | None,
    now: float,
) -> None:
    ends_at = now + lease if lease else None
    db.write_many(
        "INSERT INTO trials (study_id, id, state, x, worker, attempts, lease_seconds, lease_ends_at, started_at) "
        f"VALUES (?, ?, {_RUNNING}, ?, ?, 1, ?, ?, ?)",
        [(study_id, trial_id, x, worker, lease, ends_at, now) for trial_id, x in enumerate(xs, first_id)],
    )


def hand_out(
    db: Transaction, study_id: int, ids: list[int], worker: str, lease: float | None, now: float
) -> None:
    db.write_many(
        f"UPDATE trials SET state = {_RUNNING}, attempts = attempts + 1, worker = ?, folder = '', "
        f"lease_seconds = ?, lease_ends_at = ?, started_at = ? WHERE {_ONE}",
        [(worker, lease, now + lease if lease else None, now, study_id, trial_id) for trial_id in ids],
    )


def finish(db: Transaction, study_id: int, outcomes: list[tuple[Any, ...]]) -> None:
    """Each outcome is (state, outputs, failure, extras, folder or None, result number, simulations, time, id)."""
    db.write_many(
        "UPDATE trials SET state = ?, outputs = ?, failure = ?, extras = ?, folder = coalesce(?, folder), "
        "result_number = ?, simulations = ?, expiries = 0, lease_seconds = NULL, lease_ends_at = NULL, "
        f"finished_at = ? WHERE study_id = {study_id:d} AND id = ?",
        outcomes,
    )


def overwrite(db: Transaction, study_id: int, rows: Iterable[TrialRow]) -> None:
    assignments = ", ".join(f"{name} = ?" for name in TrialRow._fields[1:])
    db.write_many(
        f"UPDATE trials SET {assignments}, lease_ends_at = NULL WHERE {_ONE}",
        [(*row[1:], study_id, row.id) for row in rows],
    )


def renew(db: Transaction, study_id: int, ids: list[int], now: float) -> None:
    db.write_many(
        f"UPDATE trials SET lease_ends_at = ? + lease_seconds WHERE {_ONE} AND state = {_RUNNING}",
        [(now, study_id, trial_id) for trial_id in ids],
    )


def link_folders(db: Transaction, study_id: int, folders: dict[int, str]) -> None:
    db.write_many(
        f"UPDATE trials SET folder = ? WHERE {_ONE} AND state = {_RUNNING}",
        [(folder, study_id, trial_id) for trial_id, folder in folders.items()],
    )


def expired(
    db: Transaction, study_id: int, now: float, seconds_awake: float, *, lock: bool = False
) -> list[TrialRow]:
    """With `lock`, no heartbeat can renew them until the commit."""
    condition = "study_id = ? AND lease_ends_at < ? AND lease_seconds < ?"
    if lock:
        db.start_writing()
        condition += "" if db.is_sqlite else " ORDER BY id FOR UPDATE"
    return _rows(db, _through(db, "trials_by_lease"), condition, study_id, now, seconds_awake)


def studies_with_expired(db: Transaction, now: float, seconds_awake: float) -> list[str]:
    rows = db.read(
        f"SELECT name FROM studies WHERE id IN (SELECT study_id FROM {_through(db, 'trials_by_lease')} "
        "WHERE lease_ends_at < ? AND lease_seconds < ?)",
        *(now, seconds_awake),
    )
    return [name for (name,) in rows]


def requeue(db: Transaction, study_id: int, ids: list[int]) -> None:
    db.write_many(
        f"UPDATE trials SET state = {_QUEUED}, lease_seconds = NULL, lease_ends_at = NULL WHERE {_ONE}",
        [(study_id, trial_id) for trial_id in ids],
    )
