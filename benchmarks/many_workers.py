"""Throughput of one server under 1,000 workers, as a ratio to 8: `python -m benchmarks.many_workers`.

Each worker has a connection of its own, and asks and tells without a pause. Nothing is retried, so every
refused or late call counts as an error.
"""

import argparse
import asyncio
import resource
import sys
import tempfile
import time
import uuid
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import grpc
import psutil

import and_client
from and_api.v1 import and_server_pb2 as pb
from and_api.v1.and_server_pb2_grpc import StudyServiceStub
from tests.support.postgres import Postgres
from tests.support.processes import ServerProcess
from tests.support.studies import plane

FEW = 8
TARGET = 0.5
CALL_SECONDS = 60  # the Python client's deadline
OWN_CONNECTION = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]


@dataclass
class Load:
    trials_by_worker: Counter = field(default_factory=Counter)
    errors: Counter = field(default_factory=Counter)
    slowest_trial: float = 0.0
    stopping: bool = False


async def work(channel, study, worker, load):
    stub = StudyServiceStub(channel)
    while not load.stopping:
        started = time.perf_counter()
        ask = pb.AskRequest(study=study, request_id=uuid.uuid4().hex, lease_seconds=60, worker=worker)
        try:
            asked = await stub.Ask(ask, timeout=CALL_SECONDS)
            first, *others = asked.variables
            rest = sum((value - 0.5) ** 2 for value in others)
            tell = pb.TellRequest(
                study=study, trial_ids=asked.trial_ids, objectives=[first + rest, 1 - first + rest]
            )
            await stub.Tell(tell, timeout=CALL_SECONDS)
        except grpc.RpcError as error:
            load.errors[f"{error.code().name}: {error.details()}"] += 1
        else:
            load.trials_by_worker[worker] += 1
            load.slowest_trial = max(load.slowest_trial, time.perf_counter() - started)


async def measure(server, study, workers, seconds):
    """Trials a second, the server's CPU seconds for each, and what went wrong."""
    process, load = psutil.Process(server.process.pid), Load()
    channels = [grpc.aio.insecure_channel(server.address, OWN_CONNECTION) for _ in range(workers)]
    await asyncio.wait_for(asyncio.gather(*(channel.channel_ready() for channel in channels)), CALL_SECONDS)
    # Workers that queue move in waves, so the whole run is timed, up to the last worker's last tell.
    started, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
    tasks = [asyncio.create_task(work(channel, study, f"w{n}", load)) for n, channel in enumerate(channels)]
    await asyncio.sleep(seconds)
    load.stopping = True
    await asyncio.gather(*tasks)
    elapsed, cpu = time.perf_counter() - started, sum(process.cpu_times()[:2]) - cpu
    port = int(server.address.rpartition(":")[2])
    connections = sum(bool(link.raddr) and link.laddr.port == port for link in process.net_connections())
    await asyncio.gather(*(channel.close() for channel in channels))

    trials = load.trials_by_worker.total()
    with and_client.connect(server.address) as client:
        if (stored := client.get_study(study).status().completed) != trials:
            load.errors[f"{trials} results were acknowledged and {stored} stored"] += 1
    if min(connections, len(load.trials_by_worker)) < workers:
        load.errors[f"{connections} workers were connected and {len(load.trials_by_worker)} served"] += 1
    print(
        f"  {workers:5,} workers: {trials / elapsed:6.0f} trials/s, {1000 * cpu / max(trials, 1):.1f} ms of server "
        f"CPU a trial, slowest trial {load.slowest_trial:.2f} s, {process.memory_info().rss / 2**20:.0f} MB, "
        f"{load.errors.total()} errors"
    )
    for message, count in load.errors.most_common(5):
        print(f"    {count} x {message}")
    return trials / elapsed, load.errors.total()


async def compare(server, workers, seconds):
    with and_client.connect(server.address) as client:
        for name in ("few", "many"):
            client.create_study(plane(name, variables=14, population=100))
    few, errors = await measure(server, "few", FEW, seconds / 3)
    many, more_errors = await measure(server, "many", workers, seconds)
    met = many / few >= TARGET and not errors + more_errors
    print(
        f"  ratio {many / few:.2f} (target: at least {TARGET}, with no error): {'met' if met else 'MISSED'}"
    )
    return met


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=["sqlite", "postgresql"], help="only this one")
    parser.add_argument("--workers", type=int, default=1_000)
    parser.add_argument("--seconds", type=float, default=12)
    options = parser.parse_args()
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 65_536), most_files))

    verdicts = []
    for database in [options.database] if options.database else ["sqlite", "postgresql"]:
        print(database)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            storage = folder / "studies.db"
            if database == "postgresql":
                storage = stack.enter_context(Postgres()).new_database()
            server = ServerProcess(storage, folder / "server.log")
            stack.callback(server.kill)
            verdicts.append(await compare(server.start(), options.workers, options.seconds))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
