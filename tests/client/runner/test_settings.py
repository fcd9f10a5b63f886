import random
from pathlib import Path

import pytest

from and_client import InvalidArgumentError
from and_client.runner import settings


def parse(**table):
    return settings.parse_settings({"simulator": {"command": ["solver"], **table}}, Path("study.toml"))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"timeot": 5}, 'simulator.timeot is not a known key. Did you mean "timeout"'),
        ({"timeout": 0}, "simulator.timeout must be a positive"),
        ({"retries": True}, "simulator.retries must be a whole number"),
        ({"keep": "some"}, 'or "all"'),
        ({"format": "xml"}, '"json" or "dakota" or "aprepro"'),
        ({"command": []}, "simulator.command must be a program"),
        ({"command": "solver deck > log"}, "no shell runs it"),
        ({"command": "solver <deck"}, "no shell runs it"),
        ({"command": ["a", "&&", "b"]}, "no shell runs it"),
        ({"command": ["C:\tools\run.exe"]}, "single quotes"),
        ({"results_file": "../results.json"}, "inside the trial's folder"),
        ({"outputs": {"f": {"pattern": "f", "file": "/tmp/log"}}}, "inside the trial's folder"),
        ({"outputs": {"f": "(f"}}, "outputs.f.pattern is not a regular expression"),
        ({"outputs": {"f": {"patern": "f"}}}, 'Did you mean "pattern"'),
        ({"templates": {"deck": {"inp": "a"}}}, "both names in quotes"),
    ],
)
def test_mistakes_name_the_key_and_the_mend(table, message):
    with pytest.raises(InvalidArgumentError, match=message):
        parse(**table)


def test_short_forms():
    parsed = parse(command="solver -i 'my deck' #1", timeout="1.5 h", copy="mesh", keep="all")
    assert parsed.commands == (("solver", "-i", "my deck", "#1"),)
    assert (parsed.timeout, parsed.copy, parsed.keep) == (5400, ((None, "mesh"),), None)


def test_any_value_for_any_key_is_taken_or_refused_by_name():
    draw = random.Random(1)
    atoms = [0, -1, 1.5, float("nan"), 10**400, True, "", " ", "a", "\0", "~nobody-here", "'", "(", [], {}]

    def value(depth):
        kind = draw.randrange(3) if depth else 0
        return (
            draw.choice(atoms) if kind == 0 else [value(depth - 1)] if kind == 1 else {"a": value(depth - 1)}
        )

    for _ in range(3000):
        key = draw.choice(settings._KEYS)
        try:
            parse(**{key: value(2)})
        except InvalidArgumentError as error:
            assert f"simulator.{key}" in str(error)
