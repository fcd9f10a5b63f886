"""A clock that the test moves stands in for waiting; everything else is real."""

import threading
import time

import pytest

import and_server
from and_server.core.paper import AnD
from and_server.hosting import Host
from and_server.study import asking, leases, service
from tests.support.processes import eventually
from tests.support.studies import plane, run_plane

RESULT = {"f": 1, "g": 2}


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        ahead = 0

        def time(self):
            return time.time() + self.ahead

        def advance(self, seconds, *, awake=True):
            monkeypatch.setattr(leases, "_LONGEST_TICK", 1e9 if awake else seconds / 2)
            self.ahead += seconds

    moved = Clock()
    moved.advance(0)
    for module in (asking, leases, service):
        monkeypatch.setattr(module, "time", moved)
    return moved


def test_an_expired_trial_is_handed_out_again_a_bounded_number_of_times(clock, client):
    study = client.create_study(plane(budget=1))
    [first] = study.ask(lease=100)
    for attempt in (2, 3):
        assert study.ask().reason == "wait"
        clock.advance(101)
        [again] = study.ask(lease=100)
        assert (again.id, again.params, again.attempts) == (first.id, first.params, attempt)
    clock.advance(101)
    assert study.ask().done
    assert "lease expired 3 times" in study.trials("failed")[0].failure

    study.tell(first.id, RESULT)  # the latest of late results
    study.tell(first.id, RESULT)
    assert (study.status().completed, study.status().failed, len(study.population())) == (1, 0, 1)


def test_heartbeats_renew_a_lease(clock, client):
    study = client.create_study(plane(budget=2))
    study.ask(2, lease=100, worker="a")
    for _ in range(3):
        clock.advance(60)
        assert study.heartbeat([1], worker="a", folders={1: "/runs/1"}) == []
    assert [trial.id for trial in study.ask(2, worker="b")] == [2]
    assert study.heartbeat([1, 2], worker="a") == [2]
    assert study.trials()[0].folder == "/runs/1"


def test_a_late_result_counts_once(clock, client):
    study = client.create_study(plane(budget=2))
    study.ask(2, lease=100)
    clock.advance(101)
    assert study.ask()[0].id == 1
    for trial_id in (1, 2, 1):  # 1 is running elsewhere, and 2 is queued
        study.tell(trial_id, RESULT)
    now = study.status()
    assert (now.completed, now.running, now.queued, now.done) == (2, 0, 0, True)


def test_a_heartbeat_wins_back_an_expired_trial_that_nobody_took(clock, client):
    study = client.create_study(plane(budget=1))
    study.ask(lease=100, worker="a")
    clock.advance(101)
    eventually(lambda: study.status().queued)
    eventually(lambda: study.heartbeat([1], worker="a") == [] and study.status().running)
    assert study.ask().reason == "wait"


def test_a_repeated_ask_starts_its_lease_again(clock, client):
    study = client.create_study(plane(budget=1))
    for delay in (0, 90, 150):  # answers get lost, and the last retry comes after the expiry
        clock.advance(delay)
        assert study.ask(lease=100, request_id="lost")[0].id == 1
    clock.advance(90)
    assert study.ask().reason == "wait"


def test_downtime_expires_nothing(clock, storage):
    with and_server.embedded(storage) as client:
        client.create_study(plane(budget=1)).ask(lease=100)
    clock.advance(3600)
    with and_server.embedded(storage) as client:
        study = client.get_study("plane")
        assert study.ask().reason == "wait"
        clock.advance(3600, awake=False)  # as when the machine sleeps
        assert study.ask().reason == "wait"
        clock.advance(101)
        assert study.ask()[0].id == 1


def test_a_real_lease_runs_out(client):
    study = client.create_study(plane(budget=1))
    study.ask(lease=0.2)
    assert eventually(study.ask)[0].attempts == 2


def test_trials_without_a_lease_wait_for_a_release(clock, client):
    study = client.create_study(plane(budget=3))
    study.ask(2, worker="a")
    study.ask(1, worker="b")
    clock.advance(1e6)
    assert not study.ask()
    assert study.release([1, 3], worker="a") == [1]
    assert study.heartbeat([1], worker="a") == [1]
    assert study.release() == [2, 3]
    for _ in range(5):  # a release is no expiry, so it has no bound
        assert [trial.id for trial in study.ask(5)] == [1, 2, 3]
        study.release()


def test_a_long_selection_stalls_no_heartbeat_and_no_other_study(storage, monkeypatch):
    selecting, finish, survivors = threading.Event(), threading.Event(), AnD.survivors

    def held(self, union, progress):
        if self.population_size == 4:
            selecting.set()
            finish.wait(100)
        return survivors(self, union, progress)

    monkeypatch.setattr(AnD, "survivors", held)
    with Host(storage) as host:
        client = host.connect(timeout=30, retry_for=0)
        slow, other = client.create_study(plane("slow", population=4)), client.create_study(plane(budget=30))
        slow.ask(5, lease=100)
        callers = [threading.Thread(target=slow.tell_arrays, args=([1, 2, 3, 4], [[1, 2]] * 4))]
        callers += [threading.Thread(target=slow.ask) for _ in range(64)]
        try:
            for caller in callers:
                caller.start()
                assert selecting.wait(60)
            assert slow.heartbeat([5]) == []
            assert len(run_plane(other)) == 30
            assert slow.status().completed == 0
        finally:
            finish.set()
        for caller in callers:
            caller.join()
        assert (slow.status().completed, slow.status().running) == (4, 65)
