import pytest

from and_server.hosting import Host


@pytest.fixture
def host(storage):
    """Every test here is part of one contract, which both databases must keep."""
    with Host(storage, private=False) as running:
        yield running
