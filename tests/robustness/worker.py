"""A worker process that journals its calls: `worker NAME ADDRESSES FOLDER BUDGET PACE`.

It works through one study after another, so that budgets also run out in the middle of faults. Once
FOLDER/stop exists it finishes the studies there are and starts no other.
"""

import math
import random
import sys
import time
import uuid
from pathlib import Path

import and_client
from tests.robustness.journal import Journal

LEASE_SECONDS = 1.5
_STUDIES_AT_ONCE = 3


def definition(number, budget):
    """The space holds only about twice the budget, so a forgotten design soon comes up again."""
    return {
        "name": f"round-{number}",
        "budget": budget,
        "population": 12,
        "seed": number,
        "variables": {
            "ribs": {"min": 0, "max": budget // 10, "type": "int"},
            "gap": {"min": 0.1, "max": 1.0, "step": 0.1},
            "alloy": {"choices": ["6061", "7075"]},
        },
        "objectives": {"mass": "min", "stiffness": "max"},
        "constraints": {"stress": {"max": 0.8}},
    }


class Worker:
    def __init__(self, name, client, folder, budget, pace):
        self.name, self.client, self.folder, self.budget, self.pace = name, client, folder, budget, pace
        self.journal = Journal(folder / f"{name}.jsonl")
        self.random = random.Random(name)
        self.unfinished, self.attached = [], 0

    def run(self):
        while True:
            if any(self.work_on(study) for study in list(self.unfinished)):
                continue
            if len(self.unfinished) < _STUDIES_AT_ONCE and self.attach_to_next():
                continue
            if not self.unfinished:
                return
            time.sleep(0.1)

    def attach_to_next(self):
        if (self.folder / "stop").exists() and len(self.client.list_studies()) <= self.attached:
            return False
        study = self.client.create_study(definition(self.attached, self.budget))
        self.journal.write("attached", study.name, uid=study.uid, budget=self.budget)
        self.unfinished.append(study)
        self.attached += 1
        return True

    def work_on(self, study):
        """False if the study had nothing to hand out."""
        count, request_id = self.random.randint(1, 3), uuid.uuid4().hex
        asked = self.ask(study, count, request_id)
        if asked.done:
            self.unfinished.remove(study)
        if not asked:
            return False
        if self.random.random() < 0.1:
            self.ask(study, count, request_id)
        for position, trial in enumerate(asked):
            time.sleep(self.random.uniform(0, 2 * self.pace))
            if self.random.random() < 0.2:
                study.heartbeat([held.id for held in asked[position:]], worker=self.name)
            if self.random.random() < 0.03:
                study.release([trial.id], worker=self.name)
            else:
                self.tell(study, trial)
        if self.random.random() < 0.03:
            self.import_result(study)
        return True

    def ask(self, study, count, request_id):
        sent_at = time.monotonic()
        asked = study.ask(count, lease=LEASE_SECONDS, worker=self.name, request_id=request_id)
        if asked:
            trials = [[trial.id, trial.params] for trial in asked]
            self.journal.write("asked", study.name, request=request_id, sent_at=sent_at, trials=trials)
        return asked

    def simulate(self, params):
        """No two simulations agree, so the checker can tell whose result was stored."""
        noise = self.random.random()
        return {
            "mass": params["ribs"] + params["gap"] + noise,
            "stiffness": params["ribs"] ** 0.5 - params["gap"],
            "stress": noise,
            "run": uuid.uuid4().hex,
        }

    def tell(self, study, trial):
        fails = self.random.random() < 0.1
        outcome = f"mesh error\n{uuid.uuid4().hex}" if fails else self.simulate(trial.params)
        if not fails and self.random.random() < 0.03:
            outcome["mass"] = math.inf
        self.journal.write("telling", study.name, trial=trial.id, outcome=outcome)
        try:
            (study.fail if fails else study.tell)(trial.id, outcome)
        except and_client.ConflictError:
            self.journal.write("refused", study.name, trial=trial.id, outcome=outcome)
        else:
            self.journal.write("told", study.name, trial=trial.id, outcome=outcome)

    def import_result(self, study):
        ribs, gap = self.random.randint(0, self.budget // 10), self.random.randint(1, 10) / 10
        params = {"ribs": ribs, "gap": gap, "alloy": "6061"}
        outcome = self.simulate(params)
        self.journal.write("importing", study.name, params=params, outcome=outcome)
        added = study.import_trials([params | outcome]).results
        self.journal.write("imported", study.name, params=params, outcome=outcome, added=added)


if __name__ == "__main__":
    name, addresses, folder, budget, pace = sys.argv[1:]
    with and_client.connect(addresses, connect_timeout=300) as client:
        Worker(name, client, Path(folder), int(budget), float(pace)).run()
