import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem
from pymoo.problems.multi.carside import Carside
from pymoo.problems.multi.wrm import WRM

from and_server.problems import PROBLEM_NAMES, get_problem

SCALABLE = [name for name in PROBLEM_NAMES if name[0].isupper() and name != "WFG1-rounded"]


def designs(problem, count=200):
    """Random designs, with many values at a bound and some at the families' optima."""
    rng = np.random.default_rng(1)
    unit = np.clip(rng.uniform(-0.1, 1.1, (count, len(problem.lower))), 0, 1)
    unit[:20] = rng.choice([0, 0.3501, 0.5, 1], unit[:20].shape)
    return problem.lower + unit * (problem.upper - problem.lower)


def assert_agrees(problem, peer, constraint_offset=0.0):
    x = designs(problem)
    before = x.copy()
    objectives, constraints = problem.evaluate(x)
    assert np.array_equal(x, before)
    expected = peer.evaluate(x, return_as_dictionary=True)
    assert np.array_equal(problem.lower, peer.xl) and np.array_equal(problem.upper, peer.xu)
    np.testing.assert_allclose(objectives, expected["F"], rtol=1e-14, atol=1e-9)
    assert constraints.shape == (len(x), peer.n_ieq_constr) == (len(x), len(problem.constraint_names))
    if peer.n_ieq_constr:
        np.testing.assert_allclose(constraints - constraint_offset, expected["G"], rtol=1e-14, atol=1e-9)


@pytest.mark.parametrize(("objectives", "variables"), [(2, None), (3, 10), (5, None), (10, 50), (15, None)])
@pytest.mark.parametrize("name", SCALABLE)
def test_scalable_problems_agree_with_pymoo(name, objectives, variables):
    problem = get_problem(name, objectives, variables)
    radius = {"r": 0.5} if (name, objectives) == ("C2-DTLZ2", 2) else {}
    peer = pymoo_problem(name.lower().replace("-", ""), n_var=len(problem.lower), n_obj=objectives, **radius)
    assert_agrees(problem, peer)


def test_engineering_problems_agree_with_pymoo():
    assert_agrees(get_problem("car-side-impact"), Carside())
    # pymoo has 54.58 in the last constraint, where jMetalPy and we have 54.48.
    assert_agrees(get_problem("water-resource-planning"), WRM(), np.array([0] * 6 + [0.1]))


def test_the_variable_counts_are_the_papers():
    counts = {name: len(get_problem(name, 10).lower) for name in ("DTLZ1", "C1-DTLZ1", "DTLZ3", "WFG4")}
    assert counts == {"DTLZ1": 14, "C1-DTLZ1": 14, "DTLZ3": 19, "WFG4": 38}


def test_rounding_lets_wfg1_reach_its_front_from_nearby():
    exact, rounded = get_problem("WFG1"), get_problem("WFG1-rounded")
    x = exact.upper * (0.35 + 1e-8)
    assert (exact.evaluate(x)[0] - rounded.evaluate(x)[0] > 0.5).all()


@pytest.mark.parametrize("name", SCALABLE)
def test_the_largest_problems_and_empty_batches_work(name):
    problem = get_problem(name, 64, 1000)
    assert np.isfinite(problem.evaluate(designs(problem, 30))[0]).all()
    assert problem.evaluate([])[0].shape == (0, 64)


def test_names_are_forgiving():
    assert get_problem("c1_dtlz1").name == "C1-DTLZ1"
    assert get_problem("Car side impact").name == "car-side-impact"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("dtzl2",), "Did you mean 'DTLZ2'"),
        (("water",), "Did you mean 'water-resource-planning'"),
        (("DTLZ2", 1), "2 to 64 objectives"),
        (("DTLZ2", 10**9), "2 to 64 objectives"),
        (("DTLZ2", 5, 4), "at least 5 variables"),
        (("DTLZ2", 5, 10**9), "at most 1,000 variables"),
        (("WFG4", 5, 8), "more than 8 variables"),
        (("WFG2", 5, 11), "even number"),
        (("car-side-impact", 5), "has 3 objectives"),
    ],
)
def test_a_bad_request_names_the_mend(arguments, message):
    with pytest.raises(ValueError, match=message):
        get_problem(*arguments)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([[0.5] * 3], "rows of 2"),
        ([[0, 0], [0.5, 1.5]], "design 2 has x2 = 1.5"),
        ([[np.nan, 0]], "x1 = nan"),
    ],
)
def test_bad_designs_are_refused(x, message):
    with pytest.raises(ValueError, match=message):
        get_problem("DTLZ2", 2, 2).evaluate(x)
