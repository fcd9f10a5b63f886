"""Start a server and four worker processes, watch them, and show the trade-offs: `python demo.py [FOLDER]`."""

import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import and_client

HERE = Path(__file__).parent
AND_SERVER = [sys.executable, "-m", "and_server"]
WORKERS = 4


def start(processes, *command, **options):
    process = processes.enter_context(subprocess.Popen(command, text=True, **options))
    processes.callback(process.terminate)
    return process


def watch(study, workers):
    shown = -1
    while True:
        codes = [worker.poll() for worker in workers]
        now = study.status()
        tenths = 10 * (now.completed + now.failed) // now.budget
        if tenths > shown:
            shown = tenths
            bar = ("###" * tenths).ljust(30, ".")
            print(
                f"  [{bar}] {now.completed:5} of {now.budget} simulations, {now.feasible} feasible",
                flush=True,
            )
        if now.done:
            return
        if any(codes):
            sys.exit("A worker failed; its error is above.")
        time.sleep(0.1)


def main():
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "demo-results")
    storage, table, report = folder / "water.db", folder / "front.csv", folder / "report.html"
    for earlier in folder.glob("water.db*"):
        earlier.unlink()
    for name in [name for name in os.environ if name.startswith("AND_SERVER_")]:
        del os.environ[name]  # those are for the user's own server
    with ExitStack() as processes:
        serve = [*AND_SERVER, "serve", "--listen", "127.0.0.1:0", "--storage", storage]
        listening = re.search(r"on (\S+)", start(processes, *serve, stdout=subprocess.PIPE).stdout.readline())
        address = listening[1] if listening else sys.exit("The server did not start; its error is above.")
        study = processes.enter_context(and_client.connect(address)).create_study(HERE / "study.toml")
        print(
            f"Planning a storm drainage system: {WORKERS} worker processes ask the server at {address}",
            flush=True,
        )
        workers = [start(processes, sys.executable, HERE / "worker.py", address) for _ in range(WORKERS)]
        watch(study, workers)
        for worker in workers:
            worker.wait()
        print(flush=True)
        for command in (
            ["pick", "--brief", "--count", "4"],
            ["export", "--front", "--output", table],
            ["report", "--output", report],
        ):
            subprocess.run([*AND_SERVER, *command, "water", "--server", address], check=True)
    print(
        f"\nNext: open {report}, or try\n  .venv/bin/and-server pick water --storage {storage} --compromise"
    )


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
