"""Hypervolume against simulations, for docs/choosing-an-algorithm.md."""

from pathlib import Path

import numpy as np

from benchmarks.surrogate_quality.scores import volumes

TITLES = {
    "car-side-impact": "Car side impact (smooth; 3 objectives, 10 constraints)",
    "WFG4:5": "WFG4 (rugged; 5 objectives, 28 variables)",
}
BUDGETS = (50, 100, 200, 500, 1000, 2000, 5000, 20_000)
# Label, colour, line, and the one long run whose beginnings give the curve. The defaults of `and` and
# `and-plus` follow the budget, so each of their points is a run of its own.
CURVES = {
    "and-surrogate": ("and-surrogate", "#0072b2", "-", 5000),
    "and-plus": ("and-plus", "#009e73", "-", None),
    "and": ("and", "#e69f00", "-", None),
    "nsga3-50": ("pymoo NSGA-III", "#777777", "--", 20_000),
    "tpe": ("Optuna TPE", "#cc79a7", "--", 200),
}


def plot(names, seeds):
    import matplotlib.pyplot as plt

    names = names or list(TITLES)
    figure, axes = plt.subplots(
        1, len(names), figsize=(5.5 * len(names), 4), squeeze=False, layout="constrained"
    )
    for name, panel in zip(names, axes[0], strict=True):
        for method, (label, colour, line, longest) in CURVES.items():
            budgets = [budget for budget in BUDGETS if budget <= (longest or budget)]
            medians = [np.median(volumes(name, method, longest or n, seeds, first=n)) for n in budgets]
            print(name, method, dict(zip(budgets, np.round(medians, 3).tolist(), strict=True)), flush=True)
            panel.plot(budgets, medians, line, color=colour, label=label, marker="o", markersize=3.5)
        panel.set(xscale="log", xlabel="Simulations", ylabel="Hypervolume (higher is better)")
        panel.set_title(TITLES.get(name, name), fontsize=11)
        panel.set_xticks(BUDGETS, [f"{budget:,}" for budget in BUDGETS], fontsize=9)
        panel.minorticks_off()
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    axes[0, 0].legend(frameon=False, loc="lower right")
    figure.savefig(Path(__file__).parents[2] / "docs/images/algorithms.png", dpi=110)
