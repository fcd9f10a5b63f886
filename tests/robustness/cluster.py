"""Two servers on one database, a proxy before each, and the workers. All but the proxies are processes."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from tests.robustness.disk import fillable_disk
from tests.robustness.journal import journal_bytes
from tests.robustness.proxy import Proxy, Replies
from tests.support.postgres import Postgres
from tests.support.processes import COMMAND, ServerProcess, eventually

_ENVIRONMENT = {"PYTHONPATH": str(Path(__file__).parents[2]), "PYTHONFAULTHANDLER": "1"}


class Cluster:
    """Whatever it starts is stopped by `stack`."""

    def __init__(self, stack, folder, plan):
        self.folder, self._plan, self._stack = folder, plan, stack
        self.postgres = None
        self.disk = stack.enter_context(fillable_disk(folder / "disk", 256, plan.mount))
        self.storage = str(self.disk.folder / "studies.db")
        if plan.database == "postgresql":
            self.postgres = stack.enter_context(Postgres(self.disk.folder))
            self.storage = self.postgres.new_database()

        command = [sys.executable, "-m", "tests.robustness.planted", ",".join(plan.bugs)]
        self.servers = [
            ServerProcess(
                self.storage, folder / f"server-{n}.log", (), _ENVIRONMENT, command if plan.bugs else COMMAND
            )
            for n in range(2)
        ]
        for server in self.servers:
            stack.callback(server.kill)
        self.start_servers(self.servers)
        self.replies = Replies()
        self._proxies = [Proxy(server.address, self.replies) for server in self.servers]
        for proxy in self._proxies:
            stack.callback(proxy.close)
        self._workers_started = 0
        self.workers = [self.start_worker() for _ in range(plan.workers)]

    def start_servers(self, servers):
        with ThreadPoolExecutor() as pool:
            list(pool.map(ServerProcess.start, servers))

    def start_worker(self):
        self._workers_started += 1
        name = f"worker-{self._plan.seed}-{self._workers_started}"
        proxies = self._proxies[:: 1 if self._workers_started % 2 else -1]
        addresses = ",".join(proxy.address for proxy in proxies)
        arguments = [name, addresses, self.folder, self._plan.budget, self._plan.pace]
        with (self.folder / f"{name}.log").open("w") as log:
            worker = subprocess.Popen(
                [sys.executable, "-m", "tests.robustness.worker", *map(str, arguments)],
                stderr=log,
                env=os.environ | _ENVIRONMENT,
            )
        self._stack.callback(worker.wait)
        self._stack.callback(worker.kill)
        return worker

    def restart_postgres(self, while_down=lambda: None):
        with suppress(subprocess.CalledProcessError):  # a full disk may have ended it already
            self.postgres.stop()
        try:
            while_down()
        finally:
            self.postgres.start()

    def wait_until(self, condition):
        def met():
            for process in [*self.workers, *(server.process for server in self.servers)]:
                assert process.poll() is None, self._obituary(process)
            return condition()

        eventually(met, seconds=120)

    def wait_for_work(self):
        """Until the journals have grown by a dozen results or so."""
        goal = journal_bytes(self.folder) + 8_000
        self.wait_until(lambda: journal_bytes(self.folder) > goal)

    def finish(self):
        """Let the workers end every study, and then kill the servers, so that only the disk can speak."""
        (self.folder / "stop").touch()
        for worker in self.workers:
            assert worker.wait(timeout=200) == 0, self._obituary(worker)
        for server in self.servers:
            server.kill()

    def logs(self):
        return {path.name: path.read_text(errors="replace") for path in sorted(self.folder.glob("*.log"))}

    def _obituary(self, process):
        ends = "".join(f"--- {name}\n{text[-2_000:]}" for name, text in self.logs().items() if text)
        return f"{process.args} ended with status {process.returncode}\n{ends}"
