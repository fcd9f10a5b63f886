import math

import numpy as np
import pytest

import and_client
from tests.support.studies import BRACKET, bracket, plane


def test_the_same_tell_twice_is_one_tell(client):
    study = client.create_study(plane())
    good, bad, unusable = study.ask(3)
    for _ in range(2):
        study.tell(good.id, {"f": 1, "g": 2, "note": "x"})
        study.fail(bad.id, "mesh error")
        study.tell(unusable.id, {"f": math.nan, "g": 2})
    assert (study.status().completed, study.status().failed) == (1, 2)


def test_a_different_second_result_is_refused_and_the_first_stands(client):
    study = client.create_study(plane())
    study.ask(3)
    study.tell(1, {"f": 1, "g": 2})
    study.fail(2, "mesh error")
    before = study.trials()
    with pytest.raises(and_client.ConflictError, match="trial 1 already has a different result"):
        study.tell_arrays([3, 1], [[0, 0], [1, 3]])
    with pytest.raises(and_client.ConflictError, match="trial 1 already"):
        study.fail(1, "late")
    with pytest.raises(and_client.ConflictError, match=r"trial 2 already failed \(mesh error\)"):
        study.tell(2, {"f": 1, "g": 2})
    assert study.trials() == before


def test_failures_keep_their_reason_and_cost_budget_but_never_enter_selection(client):
    study = client.create_study(plane(budget=12))
    study.ask(12)
    study.fail(1, "mesh error\nelement 17\0 is inverted \udcff")
    study.fail(2, "mesh error\n" + "log\n" * 100_000 + "the end")
    study.fail(3)
    study.tell_arrays(range(4, 13), np.random.default_rng(0).random((9, 2)))
    assert study.status().done and not study.ask()
    assert [trial.id for trial in study.population()] == list(range(4, 13))
    assert study.trials("failed")[0].failure.startswith("mesh error\nelement 17")
    common, rare = study.failures()
    assert (common.summary, common.count, common.latest_id, rare.summary) == (
        "mesh error",
        2,
        2,
        "no reason given",
    )
    assert common.latest_reason.endswith("the end") and len(common.latest_reason) <= 4_000


def test_nan_or_infinity_fails_the_trial_and_names_the_output(client):
    study = client.create_study(BRACKET)
    study.ask(3)
    failed = study.tell_arrays([1, 2, 3], [[1, math.inf], [1, 2], [1, 2]], [0, math.nan, 0])
    assert failed == {1: "output 'first_mode' is infinite", 2: "output 'stress' is NaN"}
    assert [trial.state for trial in study.trials()] == ["failed", "failed", "completed"]


@pytest.mark.parametrize(
    ("tell", "error", "words"),
    [
        (lambda s: s.tell_arrays([1, 9], np.ones((2, 2)), [0, 0]), and_client.NotFoundError, "no trial 9"),
        (
            lambda s: s.tell_arrays([1, 1], np.ones((2, 2)), [0, 0]),
            and_client.InvalidArgumentError,
            "told twice",
        ),
        (
            lambda s: s.tell_arrays([1, 2], np.ones((2, 3)), [0, 0]),
            and_client.InvalidArgumentError,
            r"\(2, 2\)",
        ),
        (
            lambda s: s.tell_arrays([1, 2], np.ones((2, 2))),
            and_client.InvalidArgumentError,
            "constraints: are missing",
        ),
        (lambda s: s.tell_arrays([1.5], [1, 1], [0]), and_client.InvalidArgumentError, "must be integers"),
        (
            lambda s: s.tell(1, {"mass": 1, "first_mod": 1}),
            and_client.InvalidArgumentError,
            "'first_mode' is missing",
        ),
        (
            lambda s: s.tell(1, {"mass": "1", "first_mode": 1, "stress": 1}),
            and_client.InvalidArgumentError,
            "'mass'",
        ),
        (lambda s: s.tell(1, [1, 2, 3]), and_client.InvalidArgumentError, "must be a dict"),
        (lambda s: s.fail(0), and_client.NotFoundError, "ids run from 1 to 2"),
        (lambda s: s.heartbeat([3]), and_client.NotFoundError, "no trial 3"),
        (lambda s: s.release([1, 3]), and_client.NotFoundError, "no trial 3"),
        (lambda s: s.ask(0), and_client.InvalidArgumentError, "count: must be at least 1"),
        (lambda s: s.ask(lease=-1), and_client.InvalidArgumentError, "lease_seconds"),
    ],
)
@pytest.mark.parametrize("storage", [None])
def test_a_malformed_request_changes_nothing(client, tell, error, words):
    study = client.create_study(BRACKET)
    study.ask(2)
    before = study.status(), study.trials()
    with pytest.raises(error, match=words):
        tell(study)
    assert (study.status(), study.trials()) == before


def test_every_kind_of_constraint(client):
    constraints = {
        "band": {"min": 1, "max": 2, "scale": 0.5},
        "level": {"equals": 10, "tolerance": 0.25},
        "f": {"max": 5},
    }
    study = client.create_study(plane(constraints=constraints))
    rows = [(1, 10.25, 5), (2, 9.75, 0), (0, 10, 0), (3, 10, 0), (1, 11, 0), (1, 9, 6)]
    for trial, (band, level, f) in zip(study.ask(6), rows, strict=True):
        study.tell(trial.id, {"band": band, "level": level, "f": f, "g": 0})
    assert [trial.violation for trial in study.trials()] == [0, 0, 2, 2, 0.75, 1.75]
    assert study.status().feasible == 2


def test_an_extra_output_that_cannot_be_stored_does_not_cost_the_result(client, caplog):
    study = client.create_study(BRACKET)
    [trial] = study.ask()
    study.tell(trial.id, bracket(trial.params) | {"field": "x" * 2_000_000, "kept": 1})
    assert list(study.trials()[0].outputs) == ["mass", "first_mode", "stress", "kept"]
    assert "'field' is not stored" in caplog.text
