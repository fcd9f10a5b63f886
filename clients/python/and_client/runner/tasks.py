"""One trial with its retries, on this machine or on an executor's worker."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from and_client.runner.errors import SetupError
from and_client.runner.folders import new_folder, seal
from and_client.runner.launcher import Launcher, StoppedError
from and_client.runner.problem import Design
from and_client.runner.simulator import Simulator
from and_client.work.outcome import Outcome

_PULSE_SECONDS = 20.0
_SILENCE_SECONDS = 300.0  # Well over the minute for which NFS caches a file's time.
_LOOK_SECONDS = 0.5


@dataclass(frozen=True)
class Task:
    simulator: Simulator
    runs: Path
    trial_id: int
    design: Design

    def run(self, launcher: Launcher, link: Callable[[int, str], None] | None = None) -> Outcome:
        for number in range(1, self.simulator.settings.retries + 2):
            if launcher.stopping.is_set():
                raise StoppedError
            try:
                folder = new_folder(self.runs, self.trial_id)
            except OSError as error:
                raise SetupError(f"Cannot make a folder in {self.runs}: {error.strerror}.") from None
            if link:
                link(self.trial_id, str(folder))
            try:
                attempt = self.simulator.attempt(launcher, folder, self.design, self.trial_id, number)
            except (StoppedError, SetupError):
                seal(folder, {}, "The run stopped during this attempt, and the trial was handed back.")
                raise
            seal(folder, attempt.reading.values, attempt.failure)
            if attempt.failure is None:
                return Outcome(attempt.reading.values, folder=str(folder))
        tries = f"\nThis was the last of {number} attempts." if number > 1 else ""
        return Outcome(failure=f"{attempt.failure}{tries}", folder=str(folder))


@dataclass(frozen=True)
class RemoteTask:
    """A task for another process. Executors cannot stop a running call, so it watches the run's pulse."""

    task: Task
    pulse: Path

    def simulate(self) -> Outcome:
        if _last_beat(self.pulse) is None:
            if self.pulse.parent.is_dir():
                raise StoppedError
            raise SetupError(
                f"The executor's worker cannot see {self.task.runs}. The study's folder must be on a "
                "file system that all workers share, under the same path."
            )
        over = threading.Event()
        with closing(Launcher()) as launcher:
            threading.Thread(target=self._watch, args=(launcher, over), daemon=True).start()
            try:
                return self.task.run(launcher)
            finally:
                over.set()

    def _watch(self, launcher: Launcher, over: threading.Event) -> None:
        # Only changes of the file's time are used, so the machines' clocks need not agree.
        beat, heard = _last_beat(self.pulse), time.monotonic()
        while beat is not None and time.monotonic() - heard < _SILENCE_SECONDS:
            if over.wait(_LOOK_SECONDS):
                return
            if (latest := _last_beat(self.pulse)) != beat:
                beat, heard = latest, time.monotonic()
        launcher.stop()


def _last_beat(pulse: Path) -> float | None:
    try:
        return pulse.stat().st_mtime
    except FileNotFoundError:
        return None
    except OSError:  # A network drive's hiccup does not mean that the run is over.
        return 0.0


@contextmanager
def beating(pulse: Path) -> Iterator[None]:
    """Keep the file that remote tasks watch fresh."""
    over = threading.Event()

    def beat() -> None:
        while not over.wait(_PULSE_SECONDS):
            with suppress(OSError), pulse.open("r+b") as file:
                file.write(b".")

    pulse.touch()
    threading.Thread(target=beat, name="and-pulse", daemon=True).start()
    try:
        yield
    finally:
        over.set()
        pulse.unlink(missing_ok=True)
