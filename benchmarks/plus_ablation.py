"""`and-plus` with one mechanism taken out at a time.

    python -m benchmarks.plus_ablation [--seeds 3] [--workers N]

It resumes from benchmarks/results/plus-ablation.csv, which `benchmarks.paper_tables` reads.
"""

from and_server.bench.jobs import run_job
from and_server.core.plus import AnDPlus
from benchmarks.campaign import run_campaign

VARIANTS = {
    "no opening": {"opening": 0.0},
    "no tournament": {"contestants": 1},
    "no shifted removal": {"shifted_share": 0.0, "finishing_shifted_share": 0.0},
    "no corners": {"keeps_corners": False},
    "no finish": {"finish": 0.0},
}
CASES = [
    ("DTLZ1", 15),
    ("DTLZ2", 10),
    ("DTLZ3", 10),
    ("DTLZ3", 15),
    ("WFG1-rounded", 10),
    ("WFG2", 5),
    ("WFG2", 15),
    ("WFG8", 5),
]


def run_variant(job):
    return run_job(job, type("Variant", (AnDPlus,), VARIANTS[job.case.algorithm]))


if __name__ == "__main__":
    run_campaign(__doc__, "plus-ablation.csv", CASES, VARIANTS, run_variant, seeds=3)
