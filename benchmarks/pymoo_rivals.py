"""pymoo's NSGA-III and RVEA at the paper's settings, on our problems and under our scoring.

    python -m benchmarks.pymoo_rivals [--seeds 5] [--workers N]

It resumes from benchmarks/results/pymoo.csv, which `benchmarks.paper_tables` reads.
"""

import time

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from and_server.bench.jobs import scored
from and_server.problems import get_problem
from benchmarks.campaign import run_campaign

RIVALS = {"pymoo NSGA-III": NSGA3, "pymoo RVEA": RVEA}
CASES = [
    ("DTLZ1", 5),
    ("DTLZ2", 10),
    ("DTLZ3", 5),
    ("DTLZ4", 15),
    ("WFG2", 10),
    ("WFG4", 5),
    ("WFG7", 10),
    ("WFG9", 15),
]
LAYERS = {5: [6], 10: [3, 2], 15: [2, 1]}  # divisions that give the paper's 210, 275 and 135 directions


class BuiltIn(Problem):
    def __init__(self, name, objectives):
        self.problem = get_problem(name, objectives)
        lower, upper = self.problem.lower.copy(), self.problem.upper.copy()
        super().__init__(n_var=len(lower), n_obj=objectives, xl=lower, xu=upper)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.problem.evaluate(x)[0]


def directions(objectives):
    return np.vstack(
        [
            get_reference_directions("das-dennis", objectives, n_partitions=divisions, scaling=scaling)
            for divisions, scaling in zip(LAYERS[objectives], (1.0, 0.5), strict=False)
        ]
    )


def run_rival(job):
    case = job.case
    algorithm = RIVALS[case.algorithm](
        directions(case.objectives),
        pop_size=case.population,
        crossover=SBX(prob=1.0, eta=20),
        mutation=PM(prob=1.0, eta=20),
    )
    started = time.process_time()
    result = minimize(
        BuiltIn(case.problem, case.objectives), algorithm, ("n_eval", case.budget), seed=job.seed
    )
    return scored(case, result.pop.get("F"), time.process_time() - started)


if __name__ == "__main__":
    run_campaign(__doc__, "pymoo.csv", CASES, RIVALS, run_rival, seeds=5)
