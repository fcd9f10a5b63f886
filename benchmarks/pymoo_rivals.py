"""pymoo's NSGA-III and RVEA at the paper's settings, on our problems and under our scoring.

    python -m benchmarks.pymoo_rivals [--seeds 5] [--workers N]

It resumes from benchmarks/results/pymoo.csv, which `benchmarks.paper_tables` reads.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from and_server.bench import published
from and_server.bench.jobs import Case, Job, scored
from and_server.bench.journal import Journal
from and_server.bench.pool import available_cores, run_jobs
from and_server.problems import get_problem

RESULTS = Path(__file__).parent / "results"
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


def paper_case(problem, objectives, algorithm):
    return Case(problem, objectives, algorithm, published.POPULATIONS[objectives], published.budget(problem))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    journal = Journal(RESULTS / "pymoo.csv")
    cases = [paper_case(*case, rival) for case in CASES for rival in RIVALS]
    jobs = [Job(case, seed) for seed in range(1, options.seeds + 1) for case in cases]
    for job, outcome in run_jobs(
        [job for job in jobs if job not in journal.outcomes], options.workers, run_rival
    ):
        journal.add(job, outcome)
        print(*job.case[:3], job.seed, f"{outcome.hypervolume:.4f}", flush=True)


if __name__ == "__main__":
    main()
