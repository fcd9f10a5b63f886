import pytest

import and_client
from and_api.v1 import and_server_pb2 as pb
from tests.support.studies import BRACKET, plane, run_plane


def test_creating_again_attaches_and_keeps_what_was_drawn(client):
    spec = plane(seed=None, population=None, budget=300)
    first = client.create_study(spec | {"simulator": {"command": ["secret"]}})
    again = client.create_study(spec | {"budget": 90_000})
    assert again.uid == first.uid
    assert again.spec == first.spec | {"budget": 90_000}
    assert first.spec["seed"] >= 0 and "simulator" not in first.spec


def test_a_larger_budget_resumes_a_finished_study(client):
    run_plane(client.create_study(plane(budget=15)))
    study = client.create_study(plane(budget=40))
    assert len(run_plane(study)) == 25
    assert client.create_study(plane(budget=5)).status().done


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"objectives": {"mass": "max", "first_mode": "max"}}, "objectives.mass was 'min' and is now 'max'"),
        ({"objectives": {"first_mode": "max", "mass": "min"}}, "the order of objectives changed"),
        ({"constraints": {}}, "constraints.stress was removed"),
        (
            {"variables": BRACKET["variables"] | {"thickness": {"min": 1, "max": 9}}},
            "variables.thickness.max was 8.0 and is now 9",
        ),
    ],
)
def test_a_changed_definition_is_refused_with_the_difference(client, change, difference):
    before = client.create_study(BRACKET).spec
    with pytest.raises(and_client.ConflictError, match=difference):
        client.create_study(BRACKET | change | {"budget": 7})
    assert client.get_study("bracket").spec == before


def test_studies_are_listed_and_deleted_apart(client):
    names = ["a'; DROP TABLE trials; --", "<b>50% ?</b>", "Träger/1"]
    for name in names:
        run_plane(client.create_study(plane(name, budget=10)))
    pages = client._transport.pages("ListStudies", pb.ListStudiesRequest(page_size=2))
    assert [[study.spec.name for study in page.studies] for page in pages] == [names[:2], names[2:]]
    client.delete_study(names[1])
    assert [(study.name, len(study.trials())) for study in client.list_studies()] == [
        (names[0], 10),
        (names[2], 10),
    ]
    with pytest.raises(and_client.NotFoundError, match="Did you mean 'Träger/1'"):
        client.get_study("Trager/1")
    assert client.create_study(plane(names[1])).trials() == []
