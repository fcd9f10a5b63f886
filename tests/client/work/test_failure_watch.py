import random

from and_client.work.failure_watch import FailureWatch


def streak_until_stopped(watch, ages=()):
    count = 0
    while watch.allows_more(ages) and count < 1000:
        watch.record("it broke\nin detail", 0.1, "somewhere")
        count += 1
    return count


def test_the_limit_before_any_success():
    assert streak_until_stopped(FailureWatch(10), ages=[0.1, 0.1]) == 10
    assert streak_until_stopped(FailureWatch(None)) == 1000


def test_a_resumed_study_that_has_often_failed_gets_more_tries():
    watch = FailureWatch(10)
    watch.allow_for(completed=20, failed=60)
    assert streak_until_stopped(watch) == 30


def test_simulations_that_outlive_the_failures_keep_the_other_slots_busy():
    assert streak_until_stopped(FailureWatch(10), ages=[60, 60, 60]) == 22


def test_a_simulator_that_breaks_later_is_noticed():
    watch = FailureWatch(10)
    watch.record(None, 5, "")
    assert streak_until_stopped(watch) == 50
    assert "the last 50 simulations" in str(watch.evidence())


def test_a_simulator_that_has_always_failed_often_runs_on():
    draw, watch = random.Random(1), FailureWatch(10)
    watch.record(None, 5, "")
    for _ in range(20_000):
        watch.record("it broke" if draw.random() < 0.9 else None, 0.1, "")
        assert watch.allows_more([])
