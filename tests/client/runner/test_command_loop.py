import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from and_client import runner
from and_client.runner.folders import study_folder
from and_client.runner.journal import Journal, other_journals
from and_client.work.failure_watch import GaveUpError
from and_client.work.outcome import Outcome
from and_server.cli.simulating import load
from tests.client.runner.studies import WORKS, lines, posix_only, write_study
from tests.support.processes import eventually

pytestmark = posix_only

COUNT = 'echo $AND_TRIAL_ID >> "$AND_STUDY_DIR/started"'


def folders(tmp_path):
    return sorted(tmp_path.glob("runs/*/trial-*"))


def test_each_trial_has_its_own_linked_folder_and_a_second_run_resumes(client, tmp_path):
    runner.run(client, write_study(tmp_path, f"{COUNT}; {WORKS}", budget=5), workers=3)
    assert runner.run(client, write_study(tmp_path, f"{COUNT}; {WORKS}", budget=8), workers=3).completed == 8
    trials = client.get_study("test").trials()
    assert sorted(map(int, lines(tmp_path / "started"))) == [trial.id for trial in trials]
    for trial in trials:
        assert json.loads(Path(trial.folder, "params.json").read_text()) == trial.params
        assert trial.outputs["f"] == trial.params["x"]
    assert not list(tmp_path.glob("runs/*/.journal/*"))


def test_a_slow_simulation_does_not_hold_up_the_rest(client, tmp_path):
    script = f"""
        {COUNT}
        if mkdir ../first; then until [ $(wc -l < "$AND_STUDY_DIR/started") -ge 20 ]; do sleep 0.02; done; fi
        {WORKS}
    """
    assert (
        runner.run(client, write_study(tmp_path, script, "timeout = 60", budget=20), workers=2).completed
        == 20
    )


def test_a_retry_starts_in_a_fresh_folder(client, tmp_path):
    script = f"test -e results.json && exit 9; {WORKS}; test $AND_ATTEMPT = 3"
    assert runner.run(client, write_study(tmp_path, script, "retries = 2", budget=2)).completed == 2
    assert len(folders(tmp_path)) == 6
    assert all(trial.folder.endswith("-3") for trial in client.get_study("test").trials())


def test_a_command_that_never_works_stops_early_with_its_evidence(client, tmp_path):
    with pytest.raises(GaveUpError, match=r"(?s)exit code 4.*no licence.*trial-000"):
        runner.run(client, write_study(tmp_path, "echo no licence; exit 4", budget=500), workers=4)
    status = client.get_study("test").status()
    assert 10 <= status.failed < 30 and status.running == 0


def test_fast_failures_do_not_stop_a_run_whose_successes_are_slow(client, tmp_path):
    script = f"""
        {COUNT}
        mkdir ../first || exit 1
        until [ $(wc -l < "$AND_STUDY_DIR/started") -ge 11 ]; do sleep 0.02; done; sleep 0.2
        {WORKS}
    """
    status = runner.run(client, write_study(tmp_path, script, budget=30), workers=2)
    assert (status.completed, status.failed) == (1, 29)


def test_folders_past_the_limit_go_but_those_of_the_front_stay(client, tmp_path):
    script = """[ $((AND_TRIAL_ID % 3)) = 0 ] && exit 1; echo "{f: $AND_TRIAL_ID, g: 0}" > results.json"""
    runner.run(client, write_study(tmp_path, script, "keep = 3\nkeep_failed = 1", budget=12))
    study = client.get_study("test")
    kept = [*study.front(), *study.trials("completed")[-2:], study.trials("failed")[-1]]
    assert folders(tmp_path) == sorted(Path(trial.folder) for trial in kept)


def test_a_dead_workers_results_are_told_and_its_trials_taken_but_a_live_ones_are_not(client, tmp_path):
    path = write_study(tmp_path, f"{COUNT}; {WORKS}", budget=3)
    study = client.create_study(path)
    runs = study_folder(load(path)[1].settings, study.name, study.uid)
    finished, orphan = study.ask(2, lease=3600, worker="dead")
    dead = Journal(runs, "dead", "1111")
    dead.record(finished.id, Outcome({"f": 0.1 + 0.2, "g": 7}))
    dead.close(settled=False)
    with dead.path.open("ab") as file:
        file.write(b'{"id": %d, "outputs": {"f": 1' % orphan.id)
    [held] = study.ask(lease=3600, worker="alive")
    living = Journal(runs, "alive", "2222")
    with ThreadPoolExecutor() as pool:
        running = pool.submit(runner.run, client, path)
        try:
            eventually(lambda: study.status().completed == 2)
            assert [(trial.id, trial.worker) for trial in study.trials("running")] == [(held.id, "alive")]
        finally:
            study.fail(held.id, "enough")
        assert running.result().done
    assert lines(tmp_path / "started") == [str(orphan.id)]
    assert study.trials()[0].outputs == {"f": 0.1 + 0.2, "g": 7}
    assert [journal.worker for journal in other_journals(runs)] == ["alive"]
    living.close(settled=True)


def test_two_workers_share_a_folder(client, tmp_path):
    path = write_study(tmp_path, f"{COUNT}; {WORKS}", budget=40)
    with ThreadPoolExecutor() as pool:
        statuses = list(pool.map(lambda _: runner.run(client, path, workers=2), range(2)))
    assert [status.completed for status in statuses] == [40, 40]
    assert len(lines(tmp_path / "started")) == len(folders(tmp_path)) == 40


def test_a_journal_holds_just_what_is_undelivered(tmp_path):
    journal = Journal(tmp_path, "worker", "1111")
    for trial_id in (1, 2):
        journal.record(trial_id, Outcome({"f": math.pi, "note": "é"}, folder="here"))
    journal.forget(1)
    [seen] = other_journals(tmp_path)
    assert (seen.results, seen.dead) == ({2: Outcome({"f": math.pi, "note": "é"}, folder="here")}, False)
    journal.forget(2)
    assert len(journal.path.read_text().splitlines()) == 1
    journal.close(settled=True)
    assert not journal.path.exists()
