"""Seeded damage to good requests: never a 500 or a traceback, and a refusal changes nothing."""

import copy
import json
import logging
import re
from urllib.parse import quote

import pytest

from tests.support.fuzz import DOUBLES, TEXTS, rounds
from tests.web.calling import TOKEN, path_of
from tests.web.samples import sample_calls

NUMBERS = [*DOUBLES, 0, -1, 1, 2, 2**31, 2**63 - 1, 2**63, -(2**63), 10**400]
SHAPES = [
    None,
    True,
    [],
    [[]],
    [None],
    [1, 1],
    [10**400],
    ["a"],
    [{}],
    {},
    {"": {}},
    {"id": 1},
    {"\ud800": 1},
]


def odd(rng):
    return copy.deepcopy(rng.choice(rng.choice([NUMBERS, SHAPES, [*TEXTS, "\ud800"]])))


def places(value):
    for key in list(value.keys() if isinstance(value, dict) else range(len(value))):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged_json(rng, body):
    body = copy.deepcopy(body)
    for _ in range(rng.choice((1, 1, 2))):
        holder, key = rng.choice(list(places(body)) or [(body, "")])
        kind = rng.random()
        if kind < 0.8 or not holder:
            holder[key] = odd(rng)
        elif kind < 0.9 or isinstance(holder, list):
            del holder[key]
        else:
            holder[str(odd(rng))] = holder.pop(key)
    return json.dumps(body).encode()


def damaged_bytes(rng, data):
    start = rng.randrange(len(data))
    filling = rng.choice(
        [b"", rng.randbytes(3), b"\r\n", b"\0", b" ", b"%", b"-", b"9" * 30, data[start:][:20] * 2]
    )
    return data[:start] + filling + data[start + rng.choice((0, 1, 5, len(data))) :]


def damaged_path(rng, path):
    text = quote(str(odd(rng))[:1000], safe="", errors="surrogatepass")
    if rng.random() < 0.3:
        return re.sub(r"(?<=/v1/)(\w+)/[^/]+", rf"\1/{rng.choice([text, '%', '%ff', '%00'])}", path, count=1)
    key = rng.choice(["page_size", "page_token", "state", "thin_to", text])
    return f"{path.partition('?')[0]}?{key}={text}"


@pytest.fixture
def stored(guarded, caplog):
    """Reads everything that the server holds. Afterwards, the log must show no error."""

    def read():
        studies, _ = guarded.service.studies()
        return [
            (
                now.study.row,
                now.progress,
                [trial.row for trial in guarded.service.trials(now.study.name).trials],
            )
            for now in studies
        ]

    yield read
    assert not [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    for now in guarded.service.studies()[0]:
        guarded.service.delete(now.study.name)


def damaged_request(rng, path, body):
    if body is None or rng.random() < 0.05:
        return damaged_path(rng, path), body
    if rng.random() < 0.15:
        return path, damaged_bytes(rng, json.dumps(body).encode())
    return path, damaged_json(rng, body)


@pytest.mark.parametrize("rng", list(rounds(2, "http")))
def test_damaged_bodies_and_queries(api, guarded, stored, rng):
    statuses, calls = [], sample_calls("damaged")[:-1]
    for position, (method, path, body) in enumerate(calls):
        before = stored()
        for _ in range(20 if body else 6):
            request = damaged_request(rng, path, body)
            statuses.append(api.send(method, *request).status)
            if statuses[-1] != 200:
                assert statuses[-1] < 500 and stored() == before, request
            elif (
                stored() != before
            ):  # the damage made another good request: read what it left, and start again
                for study in api.get("/v1/studies")["studies"]:
                    api.get(path_of(study["name"]) + "/trials")
                    api.ok("DELETE", path_of(study["name"]))
                for earlier in calls[:position]:
                    api.ok(*earlier)
                before = stored()
        api.ok(method, path, body)
    assert statuses.count(400) > len(statuses) / 3 and 200 in statuses


@pytest.mark.parametrize("rng", list(rounds(2, "http")))
def test_damaged_http(api, stored, rng):
    statuses = set()
    for call in sample_calls("torn")[:2]:
        api.ok(*call)
    before = stored()
    body = b'{"trials": [{"id": 1, "failure": "x"}, {"id": 1, "failure": "x"}]}'  # refused even when whole
    for _ in range(120):
        framing = rng.choice(
            [
                b"Content-Length: %d\r\n\r\n%s" % (len(body), body),
                b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (len(body), body),
            ]
        )
        lines = [
            f"{rng.choice(['POST', 'POST', 'HEAD', 'PUT'])} /v1/studies/torn/heartbeat HTTP/1.1",
            "Host: localhost",
            rng.choice([f"Authorization: Bearer {TOKEN}"] * 3 + ["Authorization: Basic bWU6eA=="]),
            rng.choice(
                ["Expect: 100-continue", "Connection: upgrade\r\nUpgrade: websocket", "Origin: null", "A: b"]
            ),
        ]
        request = damaged_bytes(rng, "\r\n".join([*lines, ""]).encode() + framing)
        statuses |= set(map(int, re.findall(rb"HTTP/1\.1 (\d{3}) ", api.raw(request))))
        assert max(statuses, default=0) < 500, request
    assert 400 in statuses and stored() == before
