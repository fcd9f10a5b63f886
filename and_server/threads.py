"""The threads that answer calls."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_STACK_BYTES = 8 * 2**20
_FEWEST = 8


def _affordable(wanted: int) -> int:
    """Under `ulimit -v` or `-d`, stacks count as memory. They get an eighth of it."""
    try:
        import resource
    except ImportError:
        return wanted
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min(
        [wanted, *(max(_FEWEST, cap // 8 // _STACK_BYTES) for cap in caps if cap != resource.RLIM_INFINITY)]
    )


class CallThreads(ThreadPoolExecutor):
    """A thread for every call, started on demand: calls that queue on one busy study must not starve the rest."""

    def __init__(self, most: int, name: str) -> None:
        super().__init__(_affordable(most), thread_name_prefix=name)

    def _adjust_thread_count(self) -> None:
        # Where the system allows no more threads, the call waits for one. The error would end gRPC's own loop.
        with suppress(RuntimeError):
            super()._adjust_thread_count()
