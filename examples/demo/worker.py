"""One worker: `python worker.py HOST:PORT`. Put your own model in `simulate`."""

import sys
from pathlib import Path

import numpy as np

import and_client
from and_server.problems import get_problem

MODEL = get_problem("water-resource-planning")


def simulate(params):
    objectives, constraints = MODEL.evaluate(np.array([[params[name] for name in MODEL.variable_names]]))
    return dict(
        zip([*MODEL.objective_names, *MODEL.constraint_names], [*objectives[0], *constraints[0]], strict=True)
    )


if __name__ == "__main__":
    with and_client.connect(sys.argv[1]) as client:
        client.create_study(Path(__file__).with_name("study.toml")).optimize(simulate, progress=False)
