"""One study as one self-contained page, read through a client."""

import json
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from and_client import Study, Trial
from and_client.history import History, history_of
from and_server.core.thinning import thin
from and_server.storage.records import StudyRow
from and_server.study.definition import Definition
from and_server.study.front import ResultBlock
from and_server.web.dashboard import pace, page, views
from and_server.web.dashboard.digest import ID, Digest


def _digest(definition: Definition, history: History) -> Digest:
    def read(after: int, last: int) -> list[ResultBlock]:
        rows = slice(after, last)
        return [
            ResultBlock(history.ids[rows], history.x[rows], history.outputs[rows], history.simulations[rows])
        ]

    digest = Digest(definition, bounded=False)
    digest.expect(len(history.ids))
    while digest.is_behind:
        digest.step(read)
    return digest


def render(study: Study, most_designs: int) -> str:
    """A front of more than `most_designs` is thinned by AnD."""
    definition = Definition(StudyRow(0, study.name, study.uid, json.dumps(study.spec), "", 0))
    status, failures = study.status(), study.failures()
    sampled, latest_failures = pace.sample_ids(status), {group.latest_id for group in failures}
    spans: list[pace.Span] = []
    running: list[Trial] = []
    notes: dict[int, views.Json] = {}
    details: dict[int, views.Json] = {}
    counts: Counter[str] = Counter()

    def noted() -> Iterator[Trial]:
        for trial in study.iter_trials():
            counts["imported" if trial.imported else trial.state] += 1
            if trial.id in sampled and trial.started and trial.state != "queued":
                spans.append(
                    (trial.started.timestamp(), trial.finished.timestamp() if trial.finished else None)
                )
            if listed := trial.state == "running" and len(running) < views.RUNNING_SHOWN:
                running.append(trial)
            if listed or trial.id in latest_failures:
                details[trial.id] = views.trial_details(trial, definition)
            elif trial.state == "completed":
                notes[trial.id] = views.trial_notes(trial, definition)
            yield trial

    history = history_of(study, noted())
    # The study may have moved on while it was read. The figures must be of the trials that are shown.
    states: views.Json = {
        key: counts[key] for key in ("completed", "failed", "running", "queued", "imported")
    }
    status = replace(status, feasible=int(history.feasible.sum()), **states)
    digest = _digest(definition, history)
    rows = digest.rows
    if len(rows) > most_designs and not digest.nothing_feasible:
        rows = rows[thin(digest.objectives, most_designs)]
    shown = details | {trial_id: notes[trial_id] for trial_id in map(int, rows[:, ID]) if trial_id in notes}
    now = time.time()
    facts = views.activity(running, failures) | {
        "study": views.summary(definition, status, len(history.ids), spans, now),
        "now": now,
    }
    return page.report_page(
        study.name, views.frame(digest, facts, rows), json.dumps(shown, separators=(",", ":"))
    )
