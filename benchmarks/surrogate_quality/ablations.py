"""and-surrogate with one mechanism taken out."""

from unittest import mock

from and_server.core.surrogate import model, process, warping
from and_server.core.variation import breed

_shapes, _Model = warping._shapes, model.Model


def _unsmoothed(features, evidence, *others):
    fitted = _Model(features, evidence, *others)
    fitted.smoothed = evidence.known.objectives
    return fitted


def _papers_offspring(space, parents, mates, count, rng):
    return breed(space, rng.choice(parents, count), rng.choice(mates, count), rng)


# What is taken out: (the places in and_server.core.surrogate, what stands there instead, where it should pay).
# A case has 80 simulations, unless it says otherwise after an @.
ABLATIONS = {
    "output warps": ("warping._shapes", lambda *given: _shapes(*given)[:1], "RE23 RE25 welded-beam truss"),
    "rounds on a log scale": ("evidence._LOG_SHARE", 0.0, "RE21+decades"),
    "input bends": ("process._BEND_PACE", 0.0, "RE22 RE61 welded-beam truss"),
    "a length for each variable": ("process._LENGTH_PACE", 0.0, "RE41 RE21+idle DTLZ2:5"),
    "remoteness": ("model._remoteness", lambda features, _: features[:, 0] * 0, "DTLZ2:5 RE41"),
    "the cut at zero": ("process._is_plateau", lambda *_: False, "RE22@100 RE23@100 RE61@100"),
    "constraint models": ("model.Model._fit_limits", lambda *_: [], "welded-beam truss car-side-impact"),
    "the failure model": ("model.Model._fit_failures", lambda *_: None, "RE21+crashes RE34+crashes"),
    "smoothing": ("algorithm.Model", _unsmoothed, "RE34+noise car-side-impact+noise"),
    "AnD on the model": ("breeding._MOST_GENERATIONS", 0, "RE41 car-side-impact DTLZ2:5"),
    "refinement": ("choosing._REFINEMENTS", 0, "RE41 RE61 car-side-impact"),
    "wider moves": ("breeding.offspring choosing.offspring", _papers_offspring, "RE34 RE41 welded-beam"),
    "the limit on trade-offs": ("evidence._TRADE", 0.0, "DTLZ2:5@200 RE41"),
    "running trials": ("choosing._Shortlist._expect", lambda *_: None, "RE21 RE41"),
    "plain variation": ("algorithm.plain_share", lambda *_: 0.0, "DTLZ1:3@500 DTLZ3:3@500"),
    "its early focus": ("plain._FOCUS", (0.2, 0.2), "DTLZ1:3@500 DTLZ3:3@500"),
    "its later spread": ("plain._FOCUS", (0.85, 0.85), "WFG1:3@5000 WFG7:5@5000"),
}


def patches(mechanism):
    places, instead, _ = ABLATIONS[mechanism]
    changes = dict.fromkeys(places.split(), instead)
    changes["process._prior"] = process._Prior  # a cached one would miss the change, or outlast it
    return [mock.patch(f"and_server.core.surrogate.{place}", value) for place, value in changes.items()]
