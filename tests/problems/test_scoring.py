import moocore
import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from scipy.spatial import KDTree

from and_server.problems import PROBLEM_NAMES, Score, get_problem
from and_server.problems.metrics import hypervolume, measure_hypervolume, non_dominated


def on_sphere(count, objectives):
    points = np.abs(np.random.default_rng(count).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize(("count", "objectives"), [(2100, 5), (260, 6), (50, 8), (12, 15)])
def test_the_estimate_is_close_to_the_exact_volume(count, objectives):
    points = on_sphere(count, objectives) / 1.1
    volume, is_estimate = measure_hypervolume(points, 1.0)
    assert is_estimate
    assert volume == pytest.approx(moocore.hypervolume(points, ref=1.0), abs=0.0015)
    assert hypervolume(points, 1.0) == volume


def test_small_volumes_are_exact():
    assert measure_hypervolume([[1, 3], [2, 1], [9, 0]], [4, 5]) == (pytest.approx(10), False)
    assert hypervolume([[3], [1]], [4]) == 3
    assert hypervolume([[5, 0]], [4, 4]) == hypervolume([], [1, 1]) == 0
    assert hypervolume([[0.5] * 64, [0.0] + [0.5] * 63], 1.0) == pytest.approx(0.5**63)


def test_a_score_follows_the_papers_method():
    problem = get_problem("WFG4", 3)
    points = on_sphere(40, 3) * [2, 4, 6]
    score = problem.score(np.concatenate([points, points + 0.1]))
    assert score.hypervolume == pytest.approx(moocore.hypervolume(points / [2.2, 4.4, 6.6], ref=1.0))
    assert score.igd == pytest.approx(IGD(problem.reference_front())(points))


def test_odd_sets_are_scored_or_refused():
    problem = get_problem("DTLZ1", 2)
    assert problem.score([]) == Score(0.0, False, None)
    assert problem.score([[1.7e308, 0]]).hypervolume == 0
    with pytest.raises(ValueError, match="finite"):
        problem.score([[np.nan, 0]])


@pytest.mark.parametrize(("objectives", "size"), [(2, 5000), (5, 4845), (10, 4004), (15, 3740), (64, 4160)])
def test_the_lattice_is_the_largest_that_fits(objectives, size):
    front = get_problem("DTLZ1", objectives).reference_front()
    assert front.shape == (size, objectives)
    assert np.allclose(front.sum(axis=1), 0.5)


@pytest.mark.parametrize("name", [name for name in PROBLEM_NAMES if name[0].isupper()])
def test_no_design_beats_the_reference_front(name):
    problem = get_problem(name, 3, 6)
    front = problem.reference_front()
    assert 1000 < len(front) <= 5000
    assert (front <= problem.front_upper + 1e-6).all()
    rng = np.random.default_rng(0)
    unit = rng.random((3000, 6))
    unit[:1500, 4:] = 0.35
    unit[1500:2500, 2:] = 0 if name in ("DTLZ6", "DTLZ7") else 0.5
    objectives, constraints = problem.evaluate(unit * problem.upper)
    found = non_dominated(objectives[(constraints <= 0).all(axis=1)])
    assert not any((found < point - 1e-6).all(axis=1).any() for point in front[::20])


@pytest.mark.parametrize("name", ["WFG1-rounded", "WFG2", "WFG3"])
def test_optimal_designs_reach_the_reference_front(name):
    problem = get_problem(name, 3, 6)
    position = np.repeat(np.random.default_rng(0).random((100_000, 2)), 2, axis=1)
    unit = np.column_stack(
        [position ** (50 if name == "WFG1-rounded" else 1), np.full_like(position[:, :2], 0.35)]
    )
    distances, _ = KDTree(problem.evaluate(unit * problem.upper)[0]).query(problem.reference_front())
    assert distances.mean() < 0.03  # about the spacing of the designs on the steep parts


@pytest.mark.parametrize("name", ["car-side-impact", "water-resource-planning"])
def test_engineering_problems_are_scored_in_the_box_of_their_front(name):
    problem = get_problem(name)
    unit = np.clip(np.random.default_rng(0).uniform(-0.5, 1.5, (60_000, len(problem.lower))), 0, 1)
    objectives, constraints = problem.evaluate(problem.lower + unit * (problem.upper - problem.lower))
    front = non_dominated(objectives[(constraints <= 0).all(axis=1)])
    scaled = (front - problem.front_lower) / (problem.front_upper - problem.front_lower)
    assert scaled.min(axis=0) == pytest.approx(0, abs=0.08) and scaled.min() >= 0
    assert scaled.max(axis=0) == pytest.approx(1, abs=0.15)
    assert problem.score(front[:100]).igd is None
