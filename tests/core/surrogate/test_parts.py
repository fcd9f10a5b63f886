import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist

from and_server.core.surrogate.evidence import Evidence, penalties
from and_server.core.surrogate.features import Landmarks
from and_server.core.surrogate.gain import Rays, gains
from and_server.core.surrogate.plain import plain_children
from and_server.core.surrogate.process import Process, _Fit
from and_server.core.surrogate.warping import Warps, middle_of
from and_server.problems.metrics import hypervolume
from tests.core.studies import results_of, unit_box

SEEN, UNSEEN = np.random.default_rng(0).random((2, 40, 3))


def predictions(function):
    process = Process(SEEN, function(SEEN), None, 1)
    return process, process.undo(process.predict(UNSEEN, False)[0])


def test_the_gradient_is_that_of_the_likelihood():
    values = np.sin(3 * SEEN.sum(axis=1))
    warps = Warps(values, np.array([-1.0, 1.0]))

    def likelihood(parameters):
        fit = _Fit(SEEN, warps, parameters)
        return np.log(np.diag(fit.root)).sum() - len(values) / 2 * np.log(fit.variance)

    parameters = np.array([0.5, 1.0, 0.2, 1.5, -2.0, 0.3, -4.0])
    numeric = approx_fprime(parameters, likelihood, 1e-6)
    assert _Fit(SEEN, warps, parameters).gradient() == pytest.approx(numeric, abs=1e-3)


def test_a_power_law_is_predicted_over_its_whole_range():
    def stress(x):
        return 1e-6 / ((0.1 + x[:, 0]) ** 3 * (0.1 + x[:, 1]))

    assert np.median(np.abs(predictions(stress)[1] / stress(UNSEEN) - 1)) < 0.01


def test_the_kink_of_a_violation_is_kept():
    def violation(x):
        return np.maximum(x[:, 0] + x[:, 1] - 1, 0)

    assert np.maximum(predictions(violation)[1], 0) == pytest.approx(violation(UNSEEN), abs=0.01)


def test_noise_is_smoothed_away():
    truth = SEEN[:, 0] / 2
    noise = np.random.default_rng(1).normal(0, 0.05, len(truth))
    assert np.std(Process(SEEN, truth + noise, None, 1).smoothed - truth) < 0.6 * noise.std()


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_rays_measure_the_hypervolume_that_a_point_adds(objectives):
    rng = np.random.default_rng(objectives)
    front, point = 0.3 + 0.5 * rng.random((10, objectives)), np.full((1, objectives), 0.2)
    rays = Rays(np.zeros(objectives), np.ones(objectives), np.full(objectives, -np.inf), len(front), rng)
    covered = rays.volumes(front).max(axis=0)
    added = hypervolume(point, 1.0) - hypervolume(front, 1.0)
    assert gains(rays.volumes(point), covered)[0] / len(covered) == pytest.approx(added, rel=0.05)


def test_a_penalty_is_told_from_a_long_tail():
    outputs = np.array([[-9, 1], [-8, 1e3], [-7, 1e6], [-6, 1e9], [1e30, 1e12], [-5, 1e15]])
    assert np.flatnonzero(penalties(outputs)).tolist() == [4]


@pytest.mark.parametrize("count", [0, 1, 40])
def test_landmarks_give_squared_distances(count):
    found = Landmarks(SEEN[:count]).squared_distances(UNSEEN)
    assert found == pytest.approx(cdist(UNSEEN, SEEN[:count], "sqeuclidean"), abs=1e-12)


@pytest.mark.parametrize("count", [1, 2, 7, 8])
def test_the_middle_is_the_median(count):
    assert middle_of(np.sort(SEEN[:count, 0])) == np.median(SEEN[:count, 0])


def test_plain_variation_builds_on_the_best_compromise_at_first_and_spreads_later():
    rng, shares = np.random.default_rng(2), np.linspace(0, 1, 11)
    known = results_of(np.column_stack([shares, 1 - shares]), x=rng.random((11, 10)))
    evidence = Evidence(known, np.zeros(11), np.arange(11), known.x[:0], known.x[:0])

    def share_one_move_from_the_middle(designs):
        children = plain_children(unit_box(10), evidence, 1000, designs, rng)
        return np.mean((children != known.x[5]).sum(axis=1) <= 1)

    assert share_one_move_from_the_middle(100) > 0.6
    assert share_one_move_from_the_middle(3000) < 0.15
