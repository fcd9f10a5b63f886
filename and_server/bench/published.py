"""The settings and the figures of the AnD paper's experiments.

`published.csv` holds the result tables of the preprint of: Liu, Wang and Huang, "AnD: A many-objective
evolutionary algorithm with angle-based selection and shift-based density estimation", Information Sciences
509 (2020). Each figure is the authors' mean of 20 runs.
"""

import csv
from functools import cache
from importlib.resources import files

CREDIT = "Liu, Wang and Huang, Information Sciences 509 (2020), preprint"
POPULATIONS = {5: 212, 10: 276, 15: 136}
UNCONSTRAINED = (
    *(f"DTLZ{number}" for number in range(1, 5)),
    "WFG1-rounded",
    *(f"WFG{number}" for number in range(2, 10)),
)
CONSTRAINED = ("C1-DTLZ1", "C2-DTLZ2", "C3-DTLZ4")
PROBLEMS = UNCONSTRAINED + CONSTRAINED
_COLUMNS = {
    "and": (("comparison", "AnD"), ("constrained", "C-AnD")),
    "and-woa": (("ablation", "AnD-WoA"),),
    "and-wod": (("ablation", "AnD-WoD"),),
}


def budget(problem: str) -> int:
    return 180_000 if problem == "C1-DTLZ1" else 90_000


@cache
def _tables() -> dict[tuple[str, str, int, str], dict[str, float]]:
    tables: dict[tuple[str, str, int, str], dict[str, float]] = {}
    for row in csv.DictReader((files(__package__) / "published.csv").read_text("utf-8").splitlines()):
        # The paper's WFG1 figures are only reached with the flat bias rounded to 6 decimals.
        problem = "WFG1-rounded" if row["problem"] == "WFG1" else row["problem"]
        key = (row["table"], problem, int(row["objectives"]), row["metric"])
        tables.setdefault(key, {})[row["algorithm"]] = float(row["mean"])
    return tables


def table_row(table: str, problem: str, objectives: int, metric: str) -> dict[str, float]:
    """Means by the paper's algorithm names. The tables are comparison, constrained and ablation."""
    return dict(_tables().get((table, problem, objectives, metric), {}))


def contenders(problem: str, objectives: int, metric: str) -> dict[str, float]:
    """The means of AnD and of every rival on this case, for the metric HV or IGD."""
    return table_row("constrained" if problem in CONSTRAINED else "comparison", problem, objectives, metric)


def figure(algorithm: str, problem: str, objectives: int, metric: str) -> float | None:
    """The mean to set beside one of our algorithms: its own, or AnD's if it is not in the paper."""
    for table, name in _COLUMNS.get(algorithm, _COLUMNS["and"]):
        if row := table_row(table, problem, objectives, metric):
            return row[name]
    return None
