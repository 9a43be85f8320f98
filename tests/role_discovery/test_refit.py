"""A refit estimates stored roles again, and they keep their numbers and names."""

from pathlib import Path

import pandas as pd
import pytest

from eep_spark import EepError, features, roles, similar
from eep_spark.examples import planted_roles

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture(scope="module")
def edges():
    return planted_roles(1500, months=6, seed=3).edges


@pytest.fixture(scope="module")
def first(edges):
    return roles(edges, 4, window="1mo", until="2024-03-31")


def test_a_resumed_refit_keeps_numbers_and_names_and_counts_on(edges, first, tmp_path):
    period = {"since": "2024-04-01", "until": "2024-05-31"}
    kept, found = (roles(edges, resume=first, refit=refit, **period) for refit in (False, True))
    assert found.snapshots["snapshot"].tolist() == ["G4", "G5"]
    assert found.overview["name"].equals(first.overview["name"])
    assert found.model_id != kept.model_id == first.model_id == found.summary()["refitted_from"]
    old, new = kept.to_pandas()["role"], found.to_pandas()["role"]
    assert (old == new).mean() > 0.95
    moves = pd.crosstab(old, new).stack()
    role_map = found.role_map.set_index(["from_role", "to_role"])
    assert role_map["vertices"].to_dict() == moves[moves > 0].to_dict()
    assert role_map.groupby("from_role")["share"].sum().tolist() == pytest.approx([1] * 4, abs=1e-3)
    assert kept.role_map.empty
    found.write(tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out" / "role_map.csv")) == len(role_map)
    after = roles(edges, resume=tmp_path / "out", since="2024-06-01")
    assert (after.snapshots["snapshot"].tolist(), after.model_id) == (["G6"], found.model_id)
    assert after.steps["changed"][0] < 0.1 * after.steps["shared"][0]


def test_a_refit_suits_data_that_have_drifted(edges, first):
    more = planted_roles(1500, seed=3).edges
    denser = pd.concat([more, *(planted_roles(1500, months=m, seed=3).edges for m in (2, 3))])
    kept, found = (roles(denser, model=first, refit=refit) for refit in (False, True))
    assert (kept.summary()["poor_fit"], found.summary()["poor_fit"]) == (True, False)
    assert found.summary()["misfit"] < kept.summary()["misfit"]
    assert roles(denser, model=found).to_arrow() == found.to_arrow()


def test_a_role_without_members_outlives_a_refit(first, tmp_path):
    found = roles([(0, 1), (2, 3), (4, 5)], model=first, refit=True)
    assert (found.k, (found.overview["vertices"] == 0).sum()) == (4, 3)
    assert set(found.role_map["from_role"]) == {0, 1, 2, 3}
    found.write(tmp_path / "out")
    assert roles([(0, 1)], model=tmp_path / "out").k == 4


@pytest.mark.parametrize(
    ("rows", "stored"),
    [
        ("v2/months.csv", {"model": RELEASED / "v2" / "monthly", "window": "1mo"}),
        ("v4/calls.csv", {"resume": RELEASED / "v4" / "april", "until": "2024-05-31"}),
    ],
)
def test_a_refit_turns_a_legacy_model_into_a_current_one(rows, stored, tmp_path):
    kept, found = (roles(RELEASED / rows, **stored, refit=refit) for refit in (False, True))
    assert (kept.model["version"] < 3, found.model["version"]) == (True, 3)
    assert kept.misfits["probability"].isna().all()
    assert found.overview["name"].equals(kept.overview["name"])
    assert found.role_map["vertices"].sum() == len(kept.to_pandas())
    if "resume" in stored:
        found.write(tmp_path / "out")
        assert roles(RELEASED / rows, resume=tmp_path / "out").steps["later"].tolist() == ["G6"]


def test_a_refit_needs_stored_roles_and_edges(edges, first):
    with pytest.raises(EepError, match="give --model or --resume"):
        roles(edges, 4, refit=True)
    found = roles(edges[:0], resume=first, refit=True)
    assert found.model_id == first.model_id
    assert "no edge to refit the roles to" in found.summary()["warnings"][-1]


def test_every_result_names_its_model(edges, first):
    assert features(edges, model=first).model_id == first.model_id
    assert similar(edges, 0, model=first).attrs["model_id"] == first.model_id
