"""One run of the fault test, from an empty database to the checker's verdict."""

import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from random import Random

from tests.robustness.checker import Stored, Violation, check, read_storage
from tests.robustness.cluster import Cluster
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
        for number, fault in enumerate(plan.faults, start=1):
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
        return History(
            events, studies, violations, replies.dropped, replies.storage_failures, cluster.disk.description
        )
