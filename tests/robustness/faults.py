"""The faults. Each does its harm, makes sure that it was felt, and then mends what an operator would."""

import signal
import time
from contextlib import contextmanager

from tests.robustness.worker import LEASE_SECONDS

_REPLIES_DROPPED = 20
_STORAGE_FAILURES = 8


def kill_server(cluster, random):
    server = random.choice(cluster.servers)
    server.kill()
    server.start()


def kill_both_servers(cluster, random):
    for server in cluster.servers:
        server.kill()
    cluster.start_servers(cluster.servers)


def kill_worker(cluster, random):
    worker = cluster.workers.pop(random.randrange(len(cluster.workers)))
    worker.kill()
    worker.wait()
    cluster.workers.append(cluster.start_worker())


def freeze_worker(cluster, random):
    """Its leases expire, and its results then come late."""
    with _frozen(random.choice(cluster.workers)):
        time.sleep(LEASE_SECONDS * random.uniform(1.1, 1.5))


def freeze_server(cluster, random):
    """It wakes with an old view of the studies, perhaps in the middle of a transaction."""
    with _frozen(random.choice(cluster.servers).process):
        time.sleep(LEASE_SECONDS * random.uniform(0.3, 1.5))


def drop_replies(cluster, random):
    cluster.replies.to_drop = _REPLIES_DROPPED
    cluster.wait_until(lambda: not cluster.replies.to_drop)


def restart_postgres(cluster, random):
    cluster.restart_postgres(while_down=lambda: _wait_for_storage_failures(cluster))


def fill_disk(cluster, random):
    with cluster.disk.full([server.process.pid for server in cluster.servers]) as keep_full:
        _wait_for_storage_failures(cluster, keep_full)
    if cluster.postgres:  # it gives up for good if it cannot write its log
        cluster.restart_postgres()


def _wait_for_storage_failures(cluster, meanwhile=lambda: None):
    goal = cluster.replies.storage_failures + _STORAGE_FAILURES
    cluster.wait_until(lambda: meanwhile() or cluster.replies.storage_failures >= goal)


@contextmanager
def _frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def schedule(database, count, random):
    """Every kind of fault comes once before any comes again."""
    kinds = [
        kill_server,
        kill_both_servers,
        kill_worker,
        freeze_worker,
        freeze_server,
        drop_replies,
        fill_disk,
    ]
    kinds += [restart_postgres] if database == "postgresql" else []
    rounds = [random.sample(kinds, len(kinds)) for _ in range(0, count, len(kinds))]
    return [fault for faults in rounds for fault in faults][:count]
