"""What an ask of and-surrogate costs beside one of Optuna's TPE, and as the history grows.

    python -m benchmarks.surrogate_ask

Both run the same study, one design at a time, and the CPU time of their asks is summed. Ours goes through
gRPC to a server that stores every ask; Optuna's study is in memory.
"""

import time
from functools import partial

import numpy as np
import psutil

import and_server
from benchmarks.server_speed import alternating
from benchmarks.surrogate_quality.cases import get_case
from benchmarks.surrogate_quality.methods import optuna_study, optuna_tell, run

STUDIES = ("RE24", "RE22", "truss", "RE21", "welded-beam", "RE34", "car-side-impact", "RE61")
TRIALS, FEW_TRIALS = 200, 50
ROUNDS = 5


def create(client, name, case):
    spec = {
        "name": name,
        "algorithm": "and-surrogate",
        "seed": 1,
        "variables": {f"x{i}": {"min": v.low, "max": v.high} for i, v in enumerate(case.space.variables)},
        "objectives": {f"f{i}": "min" for i in range(case.objectives)},
        "constraints": {f"g{i}": {"max": 0} for i in range(case.margins)},
    }
    return client.create_study(spec)


def our_asks(study, case, asks, count=1):
    """Their mean CPU time."""
    spent = 0.0
    for _ in range(asks):
        start = time.process_time()
        batch = study.ask_arrays(count)
        spent += time.process_time() - start
        objectives, margins = case.evaluate(np.asarray(batch.x))
        study.tell_arrays(batch.ids, objectives, margins if case.margins else None)
    return spent / asks


def served_asks(client, case, asks):
    return our_asks(create(client, f"run {time.time()}", case), case, asks)


def bare_asks(case, asks):
    """The mean CPU time of a whole trial without a server, which is more than that of its ask."""
    start = time.process_time()
    run(case, "and-surrogate", asks, 1)
    return (time.process_time() - start) / asks


def tpe_asks(case, asks):
    study, wanted = optuna_study(case, "TPESampler", 1)
    spent = 0.0
    for _ in range(asks):
        start = time.process_time()
        trial = study.ask(wanted)
        spent += time.process_time() - start
        optuna_tell(study, trial, case.evaluate)
    return spent / asks


def main():
    with and_server.embedded() as client:
        case = get_case("RE21")
        served_asks(client, case, 20)
        tpe_asks(case, 20)
        print(f"Mean of {TRIALS} asks, in CPU ms; medians of {ROUNDS} rounds. Target: a ratio under 1.")
        for name in STUDIES:
            case = get_case(name)
            ours, theirs = alternating(
                ROUNDS, partial(served_asks, client, case, TRIALS), partial(tpe_asks, case, TRIALS)
            )
            print(f"{name:16} ours {ours * 1e3:5.1f}   TPE {theirs * 1e3:5.1f}   ratio {ours / theirs:.2f}")

        print(f"Only {FEW_TRIALS} asks, and the ratio to TPE.")
        for name in STUDIES[:3]:
            case = get_case(name)
            sides = (partial(served_asks, client), bare_asks, tpe_asks)
            served, bare, theirs = alternating(ROUNDS, *(partial(side, case, FEW_TRIALS) for side in sides))
            print(
                f"{name:16} through the server {served / theirs:.2f}   in memory, as TPE is {bare / theirs:.2f}"
            )

        print("RE34 as its history grows. Target: bounded.")
        case = get_case("RE34")
        study = create(client, "growth", case)
        for asks, count in ((4, 500), (4, 4500)):
            our_asks(study, case, asks, count)
            cost, memory = our_asks(study, case, 128), psutil.Process().memory_info().rss
            print(
                f"{study.status().completed:6} results: {cost * 1e3:.1f} ms an ask, {memory / 1e6:.0f} MB in all"
            )


if __name__ == "__main__":
    main()
