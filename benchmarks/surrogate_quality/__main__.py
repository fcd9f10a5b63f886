"""How many simulations and-surrogate saves. The tables of docs/and-surrogate.md come from here.

    python -m benchmarks.surrogate_quality TABLE [CASE ...] [--seeds N]

Runs are kept in build/surrogate-runs (or $SURROGATE_RUNS), so a table resumes. After a change to the
algorithm, delete the folders there whose names start with "and-surrogate".
"""

import argparse
import math
from contextlib import ExitStack

import numpy as np
from scipy.stats import ranksums

from and_server.problems import get_problem
from benchmarks.surrogate_quality.ablations import ABLATIONS, patches
from benchmarks.surrogate_quality.cases import HELD_OUT, RUGGED, SPOILED, TUNED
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


def engineering(names, seeds):
    header("Problem", "Ours, 200", "Worst seed", "Ours, 100", "Runs to match", "TPE, 200", "`and`, 200")
    for name in names or TUNED + HELD_OUT:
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


def is_far(name):
    """Whether these budgets end so far from the front that the hypervolume is 0. IGD is used then."""
    return name.split(":")[0] in ("DTLZ1", "DTLZ3") or name == "DTLZ2:15:50"


def scores(name, method, budget, seeds, label=None):
    score = igd if is_far(name) else volume
    return np.array([score(name, history(name, method, budget, seed, label)) for seed in seeds])


def seeds_for(budget, seeds):
    """Short runs vary most, and long ones cost most."""
    return range(
        seeds[0], seeds[0] + math.ceil(len(seeds) * (3 if budget <= 200 else 1 if budget <= 1000 else 0.5))
    )


def against_and(names, seeds):
    """Ours, then `and`. A sign marks a rank-sum p under 0.05: + where ours is better."""

    def cell(name, budget):
        ours, plain = (scores(name, method, budget, seeds_for(budget, seeds)) for method in (OURS, "and"))
        test = ranksums(*((plain, ours) if is_far(name) else (ours, plain)))
        sign = "" if test.pvalue >= 0.05 else " +" if test.statistic > 0 else " -"
        return f"{np.median(ours):.3g}, {np.median(plain):.3g}{sign}"

    budgets = (50, 200, 1000, 5000)
    header("Problem", "Measure", *(f"{budget:,}" for budget in budgets))
    for name in names or RUGGED:
        row(name, "IGD" if is_far(name) else "hypervolume", *(cell(name, budget) for budget in budgets))


def ablation(names, seeds):
    def score(case, method, label):
        name, _, budget = case.partition("@")
        some = seeds_for(int(budget), seeds) if budget else seeds
        mean = scores(name, method, int(budget or 80), some, label).mean()
        return f"{mean:.3g} (IGD)" if is_far(name) else f"{mean if ':' in name else mean / bar(name):.3f}"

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
