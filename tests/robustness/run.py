"""One run of the fault test, from an empty database to the checker's verdict."""

import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from random import Random

from tests.robustness.checker import Stored, Violation, check, read_storage
from tests.robustness.cluster import Cluster
from tests.robustness.faults import fill_disk
from tests.robustness.journal import read_journals


@dataclass(frozen=True)
class Plan:
    database: str
    faults: list
    seed: int = 1
    workers: int = 4
    budget: int = 150  # of each study
    pace: float = 0.02  # the mean seconds of a simulation
    bugs: tuple[str, ...] = ()
    mount: bool = True


@dataclass(frozen=True)
class History:
    faults: list
    events: list[dict]
    studies: dict[str, Stored]
    violations: list[Violation]
    dropped_replies: int
    storage_failures: int
    disk: str


def run(plan, on_fault=lambda number, fault: None):
    random = Random(plan.seed)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="and-faults-")))
        folder.chmod(0o711)  # PostgreSQL may run as another user
        cluster = Cluster(stack, folder, plan)
        can_fill = cluster.postgres is None or cluster.disk.folder.is_mount()
        faults = [fault for fault in plan.faults if can_fill or fault is not fill_disk]
        for number, fault in enumerate(faults, start=1):
            cluster.wait_for_work()
            time.sleep(random.uniform(0, 0.1))
            on_fault(number, fault)
            fault(cluster, random)
        cluster.wait_for_work()
        cluster.finish()

        events, studies = read_journals(folder), read_storage(cluster.storage)
        violations = check(events, studies)
        for name, text in cluster.logs().items():
            if "Traceback" in text:
                violations.append(Violation("traceback", name, text[text.index("Traceback") :][:3_000]))
        replies = cluster.replies
        disk = cluster.disk.description if can_fill else "left out, since no tmpfs is mounted"
        return History(faults, events, studies, violations, replies.dropped, replies.storage_failures, disk)
