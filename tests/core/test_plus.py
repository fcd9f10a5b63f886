import numpy as np
import pytest

from and_server.bench.loop import run_in_process
from and_server.core import redundancy
from and_server.core.paper import AnD
from and_server.core.plus import AnDPlus
from and_server.core.redundancy import remove_redundant, shifted_losses, volume_losses
from and_server.problems.metrics import hypervolume
from tests.core.studies import results_of, sphere, state_of, unit_box

pytestmark = pytest.mark.filterwarnings("error")
LOSSES = {
    shifted_losses: lambda member, other: (np.maximum(other - member, 0) ** 2).sum(),
    volume_losses: lambda member, other: member.prod() - np.minimum(member, other).prod(),
}


@pytest.mark.parametrize("losses", LOSSES)
@pytest.mark.parametrize("largest_stored", [0, 100])
def test_redundant_members_go_as_in_a_literal_loop(losses, largest_stored, monkeypatch):
    monkeypatch.setattr(redundancy, "_LARGEST_STORED", largest_stored)
    rng = np.random.default_rng(0)
    members, badness, protected = rng.integers(1, 32, (30, 4)) / 32, rng.random(30), np.arange(30) < 3
    table = [[LOSSES[losses](member, other) for other in members] for member in members]
    left = list(range(30))
    while len(left) > 6:
        left.remove(min((min(table[i][j] for j in left if j != i), -badness[i], i) for i in left[3:])[2])
    assert remove_redundant(losses(members), badness, protected, 6).tolist() == left


def test_it_opens_as_and_does_and_ends_better():
    plain, plus = (
        run_in_process(kind(unit_box(14), 40), lambda x: sphere(x, 5), 3000, 1, objectives=5)
        for kind in (AnD, AnDPlus)
    )
    assert np.array_equal(plain.history.x[:280], plus.history.x[:280])
    assert hypervolume(plus.population.objectives, 1.1) > 1.03 * hypervolume(plain.population.objectives, 1.1)


@pytest.mark.parametrize("progress", [None, 0.5, 1.0])
def test_the_ends_of_a_convex_front_survive(progress):
    position = np.random.default_rng(1).permutation(np.linspace(0, 1, 40))
    objectives = np.column_stack([position**2, (1 - position) ** 2])
    kept = position[AnDPlus(unit_box(2), 8).survivors(results_of(objectives), progress)]
    assert kept.min() < 0.06
    assert kept.max() > 0.94


@pytest.mark.parametrize(("margins", "favoured"), [([[0], [0]], 0.25), ([[1], [0]], 0.75)])
def test_the_tournament_favours_the_feasible_and_then_the_dominant(margins, favoured):
    parents = results_of([[0, 0], [1, 1]], margins, x=np.array([[0.25] * 50, [0.75] * 50]))
    children = AnDPlus(unit_box(50), 2).propose(state_of(parents, 10), 500, np.random.default_rng(2), None).x
    assert (np.abs(children - favoured) < 0.25).mean() == pytest.approx(0.75, abs=0.05)
