"""Long comparisons at the paper's settings, which resume from a file in benchmarks/results."""

import argparse
from pathlib import Path

from and_server.bench import published
from and_server.bench.jobs import Case, Job
from and_server.bench.journal import Journal
from and_server.bench.pool import available_cores, run_jobs

RESULTS = Path(__file__).parent / "results"


def paper_case(problem, objectives, algorithm):
    return Case(problem, objectives, algorithm, published.POPULATIONS[objectives], published.budget(problem))


def run_campaign(description, file, cases, algorithms, run, seeds):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    journal = Journal(RESULTS / file)
    jobs = [
        Job(paper_case(*case, algorithm), seed)
        for seed in range(1, options.seeds + 1)
        for case in cases
        for algorithm in algorithms
    ]
    for job, outcome in run_jobs([job for job in jobs if job not in journal.outcomes], options.workers, run):
        journal.add(job, outcome)
        print(*job.case[:3], job.seed, f"{outcome.hypervolume:.4f}", flush=True)
