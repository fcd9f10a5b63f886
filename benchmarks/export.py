"""Export and import of many trials, beside the `csv` module writing and reading the same numbers.

python benchmarks/export.py [TRIALS]
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import and_client

COMMAND = [sys.executable, "-m", "and_server"]
VARIABLES, OBJECTIVES = 19, 10


def write_table(path: Path, trials: int) -> None:
    """Points on a sphere, so that every trial is on the front."""
    rng = np.random.default_rng(1)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([f"x{i}" for i in range(VARIABLES)] + [f"f{i}" for i in range(OBJECTIVES)])
        for _ in range(trials // 1_000):
            objectives = rng.random((1_000, OBJECTIVES))
            objectives /= np.linalg.norm(objectives, axis=1, keepdims=True)
            writer.writerows(np.hstack([rng.random((1_000, VARIABLES)), objectives]).tolist())


def read_table(path: Path) -> int:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return sum(len(list(map(float, row))) for row in rows)


def measure(label: str, peer_seconds: float, *arguments: str | Path) -> None:
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"{label} failed")
    print(
        f"{label:16} {seconds:5.1f} s = {seconds / peer_seconds:4.1f}x the csv module; the command used "
        f"{usage.ru_utime + usage.ru_stime:.1f} CPU s and {usage.ru_maxrss / 1024:.0f} MB",
        flush=True,
    )


def main(trials: int, folder: Path) -> None:
    table = folder / "table.csv"
    started = time.perf_counter()
    write_table(table, trials)
    writing = time.perf_counter() - started
    read_table(table)
    reading = time.perf_counter() - started - writing
    print(
        f"{trials:,} trials, {VARIABLES} variables, {OBJECTIVES} objectives. Target: an export takes seconds."
    )
    serve = [*COMMAND, "serve", "--listen", "127.0.0.1:0", "--storage", str(folder / "studies.db")]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split(" on ")[1].split()[0]
            with and_client.connect(address) as client:
                variables = {f"x{i}": {"min": 0.0, "max": 1.0} for i in range(VARIABLES)}
                objectives = {f"f{i}": "min" for i in range(OBJECTIVES)}
                client.create_study({"name": "large", "variables": variables, "objectives": objectives})
            measure("import", reading, "import", "large", table, "--server", address)
            for options in ([], ["--format", "json"], ["--front"]):
                label = " ".join(["export", *options[-1:]])
                measure(label, writing, "export", "large", *options, "--server", address)
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000, Path(scratch))
