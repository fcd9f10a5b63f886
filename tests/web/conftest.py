import itertools

import pytest

from and_server.hosting import Host
from and_server.study.access import Access
from tests.support.studies import BRACKET
from tests.web.calling import READ_TOKEN, TOKEN, Caller

_numbers = itertools.count()


@pytest.fixture(scope="module")
def guarded():
    """A server with both tokens, which the tests of one module share."""
    with Host(http="127.0.0.1:0", access=Access(TOKEN, READ_TOKEN), http_hosts=("Opt.Example.org",)) as host:
        yield host


@pytest.fixture
def api(guarded):
    return Caller(guarded.http_url, TOKEN)


@pytest.fixture
def bracket_path(api):
    """The path of a new study."""
    return api.create(BRACKET | {"name": f"bracket-{next(_numbers)}", "budget": 30})
