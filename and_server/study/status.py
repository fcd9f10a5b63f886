"""How far a study has come, and whether it goes on."""

from dataclasses import dataclass
from enum import IntEnum

from and_server.storage.records import Progress
from and_server.study.definition import Definition


class Shortfall(IntEnum):
    """Why an ask gave fewer trials than wanted. The numbers are the contract's."""

    WAIT = 1
    BUDGET_SPENT = 2
    SPACE_EXHAUSTED = 3
    STALLED = 4


@dataclass(frozen=True)
class Status:
    completed: int
    failed: int
    running: int
    queued: int
    imported: int
    feasible: int
    generation: int
    done: bool
    end: Shortfall | None


def no_new_designs(study: Definition, progress: Progress) -> Shortfall | None:
    """Why the algorithm is asked for nothing more, if so."""
    spec = study.spec
    if spec.budget is not None and progress.spent >= spec.budget:
        return Shortfall.BUDGET_SPENT
    if progress.exhausted or (study.space.size is not None and progress.designs >= study.space.size):
        return Shortfall.SPACE_EXHAUSTED
    if spec.stop is not None and progress.checked_at - progress.improved_at >= spec.stop.patience:
        return Shortfall.STALLED
    return None


def ending(study: Definition, progress: Progress) -> Shortfall | None:
    """Why the study is done, if it is."""
    if progress.running or progress.requeued:
        return None
    cause = no_new_designs(study, progress)
    return None if progress.untried and cause is not Shortfall.BUDGET_SPENT else cause


def status_of(study: Definition, progress: Progress) -> Status:
    end = ending(study, progress)
    return Status(
        completed=progress.completed,
        failed=progress.failed,
        running=progress.running,
        queued=progress.requeued + progress.untried,
        imported=progress.imported,
        feasible=progress.feasible,
        generation=progress.generation,
        done=end is not None,
        end=end,
    )
