"""Draws docs/images/paper-fronts.png: the last populations of three algorithms in parallel coordinates.

python -m benchmarks.paper_figure
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from and_server.bench.jobs import Job, final_population
from and_server.problems import get_problem
from benchmarks.campaign import paper_case

PROBLEM, OBJECTIVES = "WFG7", 10
TITLES = {"and": "AnD", "and-woa": "AnD-WoA: density alone", "and-wod": "AnD-WoD: angles alone"}


def main():
    problem = get_problem(PROBLEM, OBJECTIVES)
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    numbers = np.arange(1, OBJECTIVES + 1)
    panels = figure.subplots(1, len(TITLES), sharey=True)
    for panel, (algorithm, title) in zip(panels, TITLES.items(), strict=True):
        objectives = final_population(Job(paper_case(PROBLEM, OBJECTIVES, algorithm), 1))
        panel.plot(numbers, objectives.T, color="#1f5fa8", alpha=0.25, linewidth=0.7)
        panel.plot(numbers, problem.front_upper, "k--", linewidth=1, label="upper bound of the true front")
        panel.set(xlabel="Objective", xticks=numbers, xlim=(1, OBJECTIVES))
        panel.set_title(f"{title} (HV {problem.score(objectives).hypervolume:.3f})", fontsize=11)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel=f"Value on {PROBLEM}", ylim=(0, None))
    panels[0].legend(frameon=False, loc="upper left")
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "paper-fronts.png", dpi=110)


if __name__ == "__main__":
    main()
