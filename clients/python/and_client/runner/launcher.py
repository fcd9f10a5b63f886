"""Start simulators so that none outlives its timeout, its run or this process."""

import errno
import itertools
import secrets
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from and_client.runner import process_tree
from and_client.runner.command import environment_without_secrets
from and_client.runner.errors import SetupError
from and_client.runner.settings import STDERR, STDOUT

# In a group of its own a simulator does not see the terminal's Ctrl-C, and its children are easy to find.
# Never add a preexec_fn: it would run Python in a fork of a process that has gRPC's threads.
_APART: dict[str, Any]
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART = {"start_new_session": True}


class StoppedError(Exception):
    """The run is ending, so the attempt says nothing about its design."""

    def __str__(self) -> str:
        return "the run was stopped"


class Launcher:
    """Runs commands from any number of threads. `close` ends them all."""

    def __init__(self) -> None:
        self.mark = secrets.token_hex(8)
        self.stopping = threading.Event()
        self._numbers = itertools.count()
        self._lock = threading.Lock()
        self._running: set[int] = set()
        self._guard = subprocess.Popen(
            [sys.executable, "-P", process_tree.__file__, self.mark],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment_without_secrets(),
            bufsize=0,
            **_APART,
        )

    def run(
        self,
        arguments: Sequence[str],
        folder: Path,
        env: Mapping[str, str],
        *,
        stdin: Path | None = None,
        timeout: float | None = None,
    ) -> int | None:
        """Run a command, adding its output to the folder's logs. Returns its exit code; None on timeout."""
        mark = f"{self.mark}.{next(self._numbers)}."
        with ExitStack() as files, self._lock:
            if self.stopping.is_set():
                raise StoppedError
            process = _start(
                arguments,
                cwd=folder,
                env={**env, process_tree.MARK: mark},
                stdin=files.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL,
                stdout=files.enter_context((folder / STDOUT).open("ab")),
                stderr=files.enter_context((folder / STDERR).open("ab")),
            )
            self._running.add(process.pid)
            self._tell_guard(b"+%d\n" % process.pid)
        timed_out = _wait(process, timeout, mark)
        if self.stopping.is_set():
            # A solver that is asked to stop may exit with 0 and leave half-converged results.
            raise StoppedError
        process_tree.kill_group(process.pid)
        with self._lock:
            self._running.discard(process.pid)
            self._tell_guard(b"-%d\n" % process.pid)
        return None if timed_out else process.returncode

    def stop(self) -> None:
        """End every running command, and what finished ones left behind, and start no more."""
        with self._lock:
            self.stopping.set()
            running, self._running = self._running, set()
        process_tree.end_trees(running, self.mark)

    def close(self) -> None:
        self.stop()
        self._guard.kill()
        self._guard.communicate()

    def _tell_guard(self, line: bytes) -> None:
        pipe: IO[bytes] | None = self._guard.stdin
        if pipe:
            with suppress(OSError, ValueError):
                pipe.write(line)


def _start(arguments: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(arguments, **options, **_APART)
    except OSError as error:
        head = b""
        with suppress(OSError), Path(arguments[0]).open("rb") as program:
            head = program.readline(200)
        if error.errno == errno.ENOEXEC and head and b"\0" not in head and not head.startswith(b"\xef\xbb"):
            # A script without #! is a shell script, to Dakota as to a terminal. Arguments stay arguments.
            return _start(["/bin/sh", *arguments], **options)
        hint = ""
        if head.endswith(b"\r\n") or head.startswith(b"\xef\xbb"):
            hint = " Save the script with Unix line ends and no byte-order mark."
        elif head.startswith(b"#!"):
            hint = f" Its first line is {head.decode(errors='replace').strip()!r}."
        raise SetupError(f"Cannot start {arguments[0]}: {error.strerror}.{hint}") from None


def _wait(process: subprocess.Popen[bytes], timeout: float | None, mark: str) -> bool:
    """Wait for the process, and say whether it ran out of time."""
    if timeout is None:
        process.wait()
        return False
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        process_tree.end_trees([process.pid], mark)

    # Popen.wait(timeout) polls, which would add up to 50 ms to each simulation.
    timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), expire)
    timer.daemon = True
    timer.start()
    process.wait()
    timer.cancel()
    timer.join()
    return expired.is_set()
