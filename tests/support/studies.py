"""Small studies that many tests share."""

import numpy as np

BRACKET = {
    "name": "bracket",
    "population": 10,
    "seed": 1,
    "variables": {
        "thickness": {"min": 1.0, "max": 8.0},
        "ribs": {"min": 0, "max": 6, "type": "int"},
        "gap": {"min": 0.1, "max": 2.0, "step": 0.1},
        "stiffness": {"min": 1e2, "max": 1e6, "log": True},
        "alloy": {"choices": ["6061", "7075"]},
    },
    "objectives": {"mass": "min", "first_mode": "max"},
    "constraints": {"stress": {"max": 250e6, "scale": 1e6}},
}


def bracket(params):
    mass = params["thickness"] + 0.3 * params["ribs"] + (params["alloy"] == "7075")
    mode = (
        10 * params["thickness"] ** 0.5 * (1 + params["ribs"]) ** 0.2
        + params["stiffness"] ** 0.1
        - params["gap"]
    )
    return {"mass": mass, "first_mode": mode, "stress": 600e6 / params["thickness"]}


def plane(name="plane", variables=3, **settings):
    """Two objectives and no constraints; `plane_objectives` evaluates it."""
    return {
        "name": name,
        "population": 10,
        "seed": 1,
        "variables": {f"x{i}": {"min": 0.0, "max": 1.0} for i in range(variables)},
        "objectives": {"f": "min", "g": "min"},
        **settings,
    }


def plane_objectives(x):
    rest = np.square(x[:, 1:] - 0.5).sum(axis=1)
    return np.column_stack([x[:, 0] + rest, 1 - x[:, 0] + rest])


def run_plane(study, batch_size=10, batches=10**9):
    """Returns the designs that were handed out."""
    designs = []
    while len(designs) < batches and (batch := study.ask_arrays(batch_size)):
        study.tell_arrays(batch.ids, plane_objectives(batch.x))
        designs.append(batch.x)
    return np.concatenate(designs)
