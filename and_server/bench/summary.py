"""The runs of each case averaged, beside the published figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from and_server.bench import published
from and_server.bench.jobs import Case, Job, Outcome


@dataclass(frozen=True)
class Summary:
    case: Case
    runs: int
    hypervolume: float
    hypervolume_deviation: float | None
    published_hypervolume: float | None
    best_published_hypervolume: float | None  # of AnD and all its rivals
    igd: float | None  # over the runs that found a feasible design
    published_igd: float | None
    seconds: float


def summarise(cases: Iterable[Case], seeds: Sequence[int], outcomes: Mapping[Job, Outcome]) -> list[Summary]:
    """A summary for each case that has a run with one of these seeds."""
    summaries = []
    for case in cases:
        if runs := [outcomes[Job(case, seed)] for seed in seeds if Job(case, seed) in outcomes]:
            volumes = [run.hypervolume for run in runs]
            distances = [run.igd for run in runs if run.igd is not None]
            contenders = published.contenders(case.problem, case.objectives, "HV")
            summaries.append(
                Summary(
                    case=case,
                    runs=len(runs),
                    hypervolume=fmean(volumes),
                    hypervolume_deviation=stdev(volumes) if len(runs) > 1 else None,
                    published_hypervolume=_figure(case, "HV"),
                    best_published_hypervolume=max(contenders.values()) if case.is_published else None,
                    igd=fmean(distances) if distances else None,
                    published_igd=_figure(case, "IGD"),
                    seconds=fmean(run.seconds for run in runs),
                )
            )
    return summaries


def _figure(case: Case, metric: str) -> float | None:
    return (
        published.figure(case.algorithm, case.problem, case.objectives, metric) if case.is_published else None
    )
