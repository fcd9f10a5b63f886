from types import SimpleNamespace

import pytest

from and_server.web.dashboard import allowance


@pytest.mark.parametrize(("server_load", "least", "most"), [(0.0, 0.19, 0.21), (0.6, 0.015, 0.025)])
def test_only_a_busy_server_rations_the_dashboard(monkeypatch, server_load, least, most):
    wall = own = 0.0
    clocks = SimpleNamespace(
        monotonic=lambda: wall, thread_time=lambda: own, process_time=lambda: own + server_load * wall
    )
    monkeypatch.setattr(allowance, "time", clocks)
    rationed = allowance.Allowance()
    for _ in range(300):  # a page that wants a fifth of each second
        wall += 1
        with rationed.spending():
            own += 0 if rationed.wait else 0.2
    assert least < own / wall < most
