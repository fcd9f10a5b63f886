import os
import shutil

import pytest

from tests.support.postgres import Postgres, postgres_programs
from tests.support.processes import ServerProcess

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the suite already runs on every core
for name in [name for name in os.environ if name.startswith("AND_SERVER_")]:
    del os.environ[name]


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*programs): skipped without these programs, except in CI")


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}; .ci/run installs it")


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs"):
        if missing := [program for program in marker.args if not shutil.which(program)]:
            lacking(", ".join(missing))


@pytest.fixture
def host(tmp_path):
    """A real server on loopback, in this process."""
    from and_server.hosting import Host

    with Host(tmp_path / "studies.db", private=False) as running:
        yield running


@pytest.fixture
def client(host):
    return host.connect(retry_for=20)


@pytest.fixture
def serve(tmp_path):
    """Starts `and-server serve` processes, and kills them after the test."""
    started = []

    def start(*options, storage=tmp_path / "studies.db", **settings):
        started.append(ServerProcess(storage, tmp_path / f"server-{len(started)}.log", options, **settings))
        return started[-1].start()

    yield start
    for server in started:
        server.kill()


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL server of the tests' own."""
    if postgres_programs() is None:
        lacking("PostgreSQL")
    with Postgres(fsync=False) as server:  # it holds a hundred short-lived databases
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def storage(request, tmp_path):
    """An empty storage of each kind."""
    if request.param == "sqlite":
        return str(tmp_path / "studies.db")
    return request.getfixturevalue("postgres").new_database()
