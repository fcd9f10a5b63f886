"""A real Dask scheduler and worker processes, one of which is killed in each study."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import and_client
from and_client import runner
from and_client.runner.launcher import StoppedError
from and_client.runner.tasks import RemoteTask, Task, beating
from and_server.cli.simulating import dask_cluster, load
from tests.client.runner.studies import WORKS, alive, lines, posix_only, write_study
from tests.support.processes import eventually

pytestmark = posix_only


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    )
    with cluster, dask_cluster(cluster.scheduler_address) as client:
        yield client


def run_and_kill_the_stuck_worker(run, tmp_path):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run)
        os.kill(int(eventually(lambda: lines(tmp_path / "stuck"))[0]), signal.SIGKILL)
        return running.result()


def test_a_function(dask, client, tmp_path):
    def simulate(params):
        with (tmp_path / "started").open("a") as file:
            print(params["x"], file=file)
        try:
            (tmp_path / "first").mkdir()
        except FileExistsError:
            return {"f": params["x"], "g": params["x"]}
        (tmp_path / "stuck").write_text(str(os.getpid()))
        time.sleep(300)

    study = client.create_study(write_study(tmp_path, budget=12))
    status = run_and_kill_the_stuck_worker(lambda: study.optimize(simulate, executor=dask), tmp_path)
    assert (status.completed, status.failed) == (12, 0)
    assert all(trial.outputs["f"] == trial.params["x"] for trial in study.trials())
    assert (len(lines(tmp_path / "started")), len(set(lines(tmp_path / "started")))) == (13, 12)


def test_a_command(dask, client, tmp_path):
    script = f"""
        echo $AND_TRIAL_ID >> "$AND_STUDY_DIR/started"
        if mkdir ../first; then sleep 300 & echo $PPID $$ $! > "$AND_STUDY_DIR/stuck"; wait; fi
        {WORKS}
    """
    path = write_study(tmp_path, script, budget=6)
    status = run_and_kill_the_stuck_worker(lambda: runner.run(client, path, executor=dask), tmp_path)
    assert (status.completed, status.failed) == (6, 0)
    assert len(lines(tmp_path / "started")) == 7
    assert sum(trial.folder.endswith("-2") for trial in client.get_study("test").trials()) == 1
    eventually(lambda: not alive(lines(tmp_path / "stuck")))


def test_a_remote_simulation_ends_with_its_run_and_needs_the_shared_folder(tmp_path):
    _, simulator = load(write_study(tmp_path, 'echo $$ > "$AND_STUDY_DIR/pids"; sleep 300'))
    task = RemoteTask(Task(simulator, tmp_path / "runs", 1, {"x": 0.5}), tmp_path / "pulse")
    with ThreadPoolExecutor() as pool:
        with beating(task.pulse):
            running = pool.submit(task.simulate)
            eventually(lambda: lines(tmp_path / "pids"))
        assert isinstance(running.exception(60), StoppedError)
    assert not alive(lines(tmp_path / "pids"))
    with pytest.raises(and_client.Error, match="all workers share"):
        RemoteTask(task.task, tmp_path / "elsewhere" / "pulse").simulate()
