"""What each worker sent and was answered, one JSON line an event, in a file that outlives the worker."""

import json
import time


class Journal:
    def __init__(self, path):
        self._file = path.open("ab", buffering=0)

    def write(self, event, study, **details):
        line = json.dumps({"event": event, "study": study, "at": time.monotonic(), **details})
        self._file.write(f"{line}\n".encode())


def read_journals(folder):
    # A worker that is killed may leave half a line, which has no line end.
    lines = [line for path in folder.glob("*.jsonl") for line in path.read_text().split("\n")[:-1]]
    return sorted(map(json.loads, lines), key=lambda event: event["at"])


def journal_bytes(folder):
    return sum(path.stat().st_size for path in folder.glob("*.jsonl"))
