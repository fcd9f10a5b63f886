import csv
import signal
import subprocess

import psutil
import pytest
from typer.testing import CliRunner

from and_server.bench.jobs import Job, Outcome, plan_cases, run_job
from and_server.bench.journal import Journal
from and_server.cli.main import build_app
from tests.support.processes import COMMAND, eventually


def bench(*arguments):
    result = CliRunner().invoke(build_app("bench"), ["bench", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_results_stand_beside_the_published_figures(tmp_path):
    journal, [case] = Journal(tmp_path / "runs.csv"), plan_cases(["DTLZ2"], [5])
    for seed, volume in ((1, 0.79), (2, 0.80), (3, 0.1)):
        journal.add(Job(case, seed), Outcome(volume, 0.17, 1.0))
    arguments = ("-p", "dtlz2", "-m", 5, "--seeds", 2, "-o", journal.path)
    printed = " ".join(bench(*arguments).stdout.split())
    assert "DTLZ2 5 2 0.7950 0.0071 0.8006 -0.0056 0.1700 0.1683 +1.0%" in printed
    assert "Liu, Wang and Huang" in printed
    [row] = csv.DictReader(bench(*arguments, "--csv").stdout.splitlines())
    assert (row["published_hypervolume"], row["best_published_hypervolume"]) == ("0.80057", "0.81254")


def test_more_seeds_add_only_the_missing_runs(tmp_path):
    path = tmp_path / "runs.csv"
    arguments = ("-p", "C2-DTLZ2,car-side-impact", "-m", 3, "--budget", 200, "--workers", 1, "-o", path)
    bench(*arguments, "--seeds", 1)
    first = path.read_text()
    result = bench(*arguments, "--seeds", 2)
    assert "2 runs to do, 2 already" in result.stderr
    assert "no figures" in result.stdout
    assert path.read_text().startswith(first)
    assert len(Journal(path).outcomes) == 4


def test_an_interrupted_parallel_run_keeps_its_results_and_leaves_no_process(tmp_path):
    path = tmp_path / "runs.csv"
    options = ["-p", "DTLZ2", "-m", "3", "--budget", "500", "--seeds", "1000", "--workers", "2", "-o", path]
    with subprocess.Popen(
        [*COMMAND, "bench", *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        eventually(lambda: path.exists() and path.read_text().count("\n") > 2, seconds=150)
        children = psutil.Process(run.pid).children()
        run.send_signal(signal.SIGINT)
        _, errors = run.communicate()
    assert run.returncode == 130
    assert b"again to resume" in errors
    assert b"Traceback" not in errors
    assert len(children) >= 2
    eventually(lambda: not any(map(is_alive, children)))
    job, outcome = Journal(path).outcomes.popitem()
    assert run_job(job)[:2] == pytest.approx(outcome[:2], abs=1e-12)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
