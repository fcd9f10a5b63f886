import numpy as np
import pytest

import and_client
from and_server.problems import get_problem
from tests.support.studies import plane

pytestmark = pytest.mark.parametrize("storage", [None])


def test_dtlz2_through_grpc_reaches_the_published_hypervolume(client):
    study = client.create_problem_study(
        "DTLZ2", name="d", objectives=5, population=212, budget=90_000, seed=7
    )
    while batch := study.ask_arrays(212):
        study.tell_arrays(batch.ids, *study.evaluate(batch.x))
    assert study.status().completed == 90_000
    score = study.score()
    assert score.hypervolume == pytest.approx(0.80057, abs=0.01)
    assert score.igd == pytest.approx(0.16826, rel=0.05)


def test_the_server_evaluates_constraints_and_scores_only_the_feasible(client):
    study = client.create_problem_study("c1-dtlz1", name="c", objectives=3, seed=1)
    batch = study.ask_arrays(5)
    objectives, constraints = study.evaluate(batch.x)
    np.testing.assert_array_equal(
        np.hstack([objectives, constraints]), np.hstack(get_problem("C1-DTLZ1", 3).evaluate(batch.x))
    )
    study.tell_arrays(batch.ids, objectives * 0, np.ones(5))
    assert study.score().hypervolume == 0


def test_mistakes_are_named(client):
    with pytest.raises(and_client.InvalidArgumentError, match="DTLZ2"):
        client.create_problem_study("DTZL2", name="d")
    with pytest.raises(and_client.InvalidArgumentError, match="not of a built-in problem"):
        client.create_study(plane()).score()
    with pytest.raises(
        and_client.InvalidArgumentError, match=r"design 0 is 2.0, but must be from 0.0 to 1.0"
    ):
        client.create_problem_study("DTLZ2", name="d", objectives=2, variables=3).evaluate([[0, 2, 0]])
