"""Saved models."""

import json
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from eep_spark import EepError, roles
from eep_spark.examples import planted_roles
from eep_spark.role_discovery.model_file import parse_model
from tests.role_discovery.samples import cases, majority, planted_labels


@pytest.fixture(scope="module")
def karate():
    return roles(nx.karate_club_graph(), 3)


@settings(max_examples=15)
@given(cases())
def test_a_model_reproduces_its_own_tables(case):
    edges, options = case
    found = roles(edges, 6, **options)
    again = roles(edges, model=json.loads(json.dumps(found.model)), **options)
    assert again.misfits.equals(found.misfits)
    assert again.overview.equals(found.overview)
    assert again.model == found.model


def test_a_model_labels_a_fresh_graph_and_warns_of_another_kind(caplog):
    planted, fresh = planted_roles(seed=1), planted_roles(20_000, seed=2)
    found = roles(planted.edges, 4)
    truth, labels = planted_labels(roles(fresh.edges, model=found), fresh)
    assert np.mean(majority(*planted_labels(found, planted))[labels] == truth) >= 0.97
    assert "much worse" not in caplog.text
    roles([planted.edges, nx.barabasi_albert_graph(1000, 1, seed=1)], model=found)
    assert "the data in G2 fit the model much worse" in caplog.text


def test_a_model_warns_where_everyone_fits_well_into_one_role(caplog):
    cliques_and_star = nx.disjoint_union(nx.complete_graph(5), nx.star_graph(30))
    assert (
        roles(nx.complete_graph(5), model=roles(cliques_and_star, 3)).misfits["misfit"].max() == 0
    )
    assert "75% of the ties lie between other roles" in caplog.text


def test_new_data_may_leave_roles_empty(karate, tmp_path):
    found = roles(nx.path_graph(2), model=karate)
    assert found.overview["description"].tolist().count("no vertices") == 2
    page = found.write(tmp_path / "out").read_text()
    assert "much worse" in page
    assert "has the most ties" not in page  # there is no other role to compare with


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (
            {"directed": True},
            "this is a directed, unweighted, one-mode graph: leave out --directed",
        ),
        ({"weight": "src"}, "leave out --weight"),
        ({"bipartite": True}, "leave out --bipartite"),
    ],
)
def test_a_model_for_another_kind_of_graph(karate, options, advice):
    with pytest.raises(EepError, match=advice):
        roles(planted_roles(100).edges, model=karate, **options)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-40], "not valid JSON"),
        (lambda text: "[" * 100_000, "not valid JSON"),
        (lambda text: "[1, 2]", "not a model of roles"),
        (lambda text: text.replace('"version": 3', '"version": 4'), "format version 4"),
        (lambda text: text.replace('"numbers"', '"others"'), "damaged: it lacks 'numbers'"),
        (lambda text: text.replace('"directed": false', '"directed": true'), "wrong size"),
        (lambda text: text.replace('"tie_weight": 1.0', '"tie_weight": NaN'), "tie_weight"),
        (lambda text: text.replace('"tie_weight": 1.0', '"tie_weight": 2.0'), "checksum"),
    ],
)
def test_a_damaged_model(karate, tmp_path, damage, message):
    (tmp_path / "model.json").write_text(damage(json.dumps(karate.model)))
    with pytest.raises(EepError, match=message):
        roles(nx.path_graph(3), model=tmp_path / "model.json")


def test_no_damage_goes_unnoticed_or_gives_a_traceback(karate):
    text, draw = json.dumps(karate.model), random.Random(0)
    for _ in range(500):
        at = draw.randrange(len(text))
        piece = draw.choice(["", "9" * 30, "9" * 400, "-", "[]", "{}", "null", '"', ".5", "7"])
        try:
            model = parse_model((text[:at] + piece + text[at + draw.randint(1, 9) :]).encode(), "m")
        except EepError:
            continue
        assert model.to_dict() == karate.model


def test_a_missing_model():
    with pytest.raises(EepError, match=r"cannot read the model nowhere\.json: No such file"):
        roles(nx.path_graph(3), model="nowhere.json")
