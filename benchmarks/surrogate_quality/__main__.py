"""How many simulations and-surrogate saves. The tables of docs/and-surrogate.md come from here.

    python -m benchmarks.surrogate_quality TABLE [CASE ...] [--seeds N]

Runs are kept in build/surrogate-runs (or $SURROGATE_RUNS), so a table resumes. After a change to the
algorithm, delete the folders there whose names start with "and-surrogate".
"""

import argparse
from contextlib import ExitStack

import numpy as np

from and_server.problems import get_problem
from benchmarks.surrogate_quality.ablations import ABLATIONS, patches
from benchmarks.surrogate_quality.cases import HELD_OUT, SPOILED, TUNED
from benchmarks.surrogate_quality.plot import plot
from benchmarks.surrogate_quality.scores import SEEDS, bar, history, usable, volume, volumes

OURS = "and-surrogate"
WORKERS = "and-surrogate-16-workers"


def row(*cells):
    print("| " + " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def ratio(name, method, budget, seeds, **options):
    return float(np.median(volumes(name, method, budget, seeds, **options)) / bar(name))


def runs_to_match(name, seeds):
    """The fewest simulations, in tens, after which the median run has NSGA-III's hypervolume at 2,000."""
    matched = (n for n in range(10, 201, 10) if round(ratio(name, OURS, 200, seeds, first=n), 3) >= 1)
    return next(matched, "more")


def engineering(names, all_seeds):
    header("Problem", "Ours, 200", "Worst seed", "Ours, 100", "Runs to match", "TPE, 200", "`and`, 200")
    for name in names or TUNED + HELD_OUT:
        seeds = all_seeds if name in TUNED else all_seeds[:3]
        row(
            name,
            ratio(name, OURS, 200, seeds),
            float(volumes(name, OURS, 200, seeds).min() / bar(name)),
            ratio(name, OURS, 200, seeds, first=100),
            runs_to_match(name, seeds),
            ratio(name, "tpe", 200, seeds),
            ratio(name, "and", 200, seeds),
        )


def spoiled(names, seeds):
    header("Problem", "Ours, 200", "`and`, 200")
    for name in names or SPOILED:
        row(name, ratio(name, OURS, 200, seeds), ratio(name, "and", 200, seeds))


def gp(names, seeds):
    header("Problem", "Ours, 100", "Optuna's GP sampler, 100")
    for name in names or ("RE21", "RE34"):
        row(name, ratio(name, OURS, 200, seeds, first=100), ratio(name, "gp", 100, seeds))


def workers(names, seeds):
    header("Problem", "16 workers against one, 200 runs", "100 runs")
    for name in names or ("RE21", "RE22", "RE23", "RE34", "RE41", "welded-beam", "truss", "car-side-impact"):
        shares = (
            ratio(name, WORKERS, 200, seeds, first=n) / ratio(name, OURS, 200, seeds, first=n)
            for n in (200, 100)
        )
        row(name, *shares)


def igd(name, objectives):
    family, count = name.split(":")[:2]
    return get_problem(family, int(count)).score(usable(objectives)).igd


def against_and(names, seeds):
    """Cases are given as NAME@BUDGET. Far from the front the hypervolume is 0, so IGD is shown too."""
    header("Problem", "Budget", "Hypervolume, ours", "`and`", "IGD, ours", "`and`")
    rugged = [f"{name}@{budget}" for budget in (200, 1000) for name in ("DTLZ1:3", "DTLZ3:3", "WFG4:3")]
    for case in names or [*rugged, "DTLZ1:5@200", "DTLZ2:15:50@200"]:
        name, budget = case.split("@")
        runs = [[history(name, method, int(budget), seed) for seed in seeds] for method in (OURS, "and")]
        row(
            name,
            budget,
            *(float(np.median([f(name, h) for h in each])) for f in (volume, igd) for each in runs),
        )


def ablation(names, seeds):
    def score(name, method, label):
        if name.split(":")[0] in ("DTLZ1", "DTLZ3"):
            return (
                f"{np.mean([igd(name, history(name, method, 500, seed, label)) for seed in seeds]):.0f} (IGD)"
            )
        mean = volumes(name, method, 80, seeds, label).mean()
        return f"{mean if ':' in name else mean / bar(name):.3f}"

    header("Mechanism", "With it, and without")
    for mechanism in names or ABLATIONS:
        method = WORKERS if mechanism == "running trials" else OURS
        cells = []
        for name in ABLATIONS[mechanism][2].split():
            with ExitStack() as stack:
                for patch in patches(mechanism):
                    stack.enter_context(patch)
                without = score(name, method, f"{OURS} without {mechanism}")
            cells.append(f"{name} {score(name, method, None)}, {without}")
        row(mechanism, "; ".join(cells))


TABLES = {table.__name__: table for table in (engineering, spoiled, gp, workers, against_and, ablation, plot)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=len(SEEDS), choices=range(1, len(SEEDS) + 1))
    arguments = parser.parse_intermixed_args()
    TABLES[arguments.table](arguments.cases, SEEDS[: arguments.seeds])
