"""Groups, probabilities and the export of a result, and inputs at the edge of what is possible."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score

import eep_spark
from eep_spark import EepError, roles
from eep_spark.cli.program import run
from eep_spark.examples import planted_roles


def teams(ties):
    """Draw the edges and the people of six teams. `ties` has two jobs and a number of ties."""
    draw = np.random.default_rng(0)
    people = pd.DataFrame({"id": range(600), "team": [f"t{v // 100}" for v in range(600)]})
    people["job"] = np.select([people["id"] % 100 < 25, people["id"] % 100 < 60], [0, 1], 2)
    rows = [draw.integers(600, size=(150, 2))]
    for _, team in people.groupby("team"):
        for one, other, count in ties:
            ends = (draw.choice(team["id"][team["job"] == job], count) for job in (one, other))
            rows.append(np.column_stack(list(ends)))
    return pd.DataFrame(np.concatenate(rows), columns=["src", "dst"]), people


def test_groups_from_a_column_are_used_and_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Job 2 keeps to itself, so that --groups auto would take it for a group of its own.
    edges, people = teams([(0, 0, 200), (0, 1, 450), (1, 2, 100), (2, 2, 450)])
    edges.to_csv("edges.csv", index=False)
    people.assign(team=people["team"].mask(people["id"] == 7)).to_csv("people.csv", index=False)
    command = "roles edges.csv -k 3 --attributes people.csv --groups team -o out"
    assert run(command.split()) == 0
    groups = pd.read_csv("out/groups.csv")
    assert (
        groups["group"].fillna("none").tolist()
        == people["team"].mask(people["id"] == 7, "none").tolist()
    )
    assert adjusted_mutual_info_score(people["job"], pd.read_csv("out/roles.csv")["role"]) > 0.9


def test_groups_are_found_or_left_unused(tmp_path):
    edges, people = teams([(0, 0, 200), (0, 1, 450), (1, 2, 550)])
    found, plain = roles(edges, 3), roles(edges, 3, groups="none")
    assert adjusted_mutual_info_score(people["job"], found.to_pandas()["role"]) > 0.9
    assert found.groups["id"].tolist() == people["id"].tolist()
    assert found.summary()["groups"] == found.groups["group"].nunique() >= 6
    assert (plain.groups.empty, plain.summary()["groups"]) == (True, 0)
    plain.write(tmp_path / "out")
    assert not (tmp_path / "out" / "groups.csv").exists()


def test_groups_may_be_an_attribute_of_the_graph():
    found = roles(nx.karate_club_graph(), 2, groups="club")
    assert found.groups["group"].value_counts().to_dict() == {"Mr. Hi": 17, "Officer": 17}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": "team"}, "there is no column 'team': give --attributes"),
        ({"groups": "team", "attributes": {1: {"job": 2}}}, "no column 'team': they have 'job'"),
        ({"groups": "job", "attributes": {1: {"job": "", "age": 3}}}, "no value for any vertex"),
        ({"groups": 3}, "groups must be"),
    ],
)
def test_bad_groups(arguments, message):
    with pytest.raises(EepError, match=message):
        roles([(1, 2), (2, 3)], 2, **arguments)


def test_a_low_probability_marks_the_vertices_that_are_misplaced():
    planted = planted_roles(3000, seed=2)
    misfits = roles(planted.edges, 4).misfits
    assert list(misfits) == ["id", "role", "degree", "misfit", "probability"]
    truth = pd.Series(planted.roles[0][misfits["id"]])
    right = truth == truth.groupby(misfits["role"]).transform(lambda own: own.mode()[0])
    assert misfits["probability"].between(0, 1).all()
    assert misfits["probability"][~right].mean() < 0.9 < misfits["probability"][right].mean()


def test_a_series_of_stars_with_one_role(tmp_path):
    stars = [nx.star_graph(size) for size in (5, 9, 7, 30)]
    found = roles(stars, 1)
    found.write(tmp_path / "out")
    again = roles(stars, model=tmp_path / "out")
    assert found.k == again.k == roles(stars[0], resume=tmp_path / "out").k == 1
    assert again.misfits.equals(found.misfits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ordinary", [0, 0.5])
def test_weights_near_the_smallest_float(tmp_path, ordinary):
    edges = planted_roles(200, months=3).edges
    draw = np.random.default_rng(0)
    edges["w"] = np.where(draw.random(len(edges)) < ordinary, 1, draw.random(len(edges)) * 1e-300)
    found = roles(edges, 3, weight="w", window="1mo")
    found.write(tmp_path / "out")
    assert not found.misfits.isna().any(axis=None)
    assert not found.overview.isna().any(axis=None)
    assert roles(edges, model=tmp_path / "out", weight="w", window="1mo").k == found.k


@pytest.mark.parametrize("directed", [False, True])
def test_sixty_four_relations_on_240_rows(tmp_path, directed):
    ends = np.random.default_rng(0).integers(60, size=(240, 2))
    edges = pd.DataFrame(ends, columns=["src", "dst"]).assign(r=np.arange(240) % 64)
    found = roles(edges, relation="r", directed=directed)
    assert "could not be drawn" not in found.write(tmp_path / "out").read_text()
    assert len(found.model["relations"]) == 64


def test_a_country_with_the_same_allies_keeps_its_role(data):
    edges = pd.read_csv(data / "history" / "alliances" / "edges.csv.gz")
    both = pd.concat([edges, edges.rename(columns={"source": "target", "target": "source"})])
    allies = both.groupby(["source", "time"])["target"].agg(frozenset)
    results = [roles(edges, window=1, until=2000)]
    for year in range(2001, 2019):
        results.append(roles(edges[edges["time"] == year], resume=results[-1]))
    changes = pd.concat(result.changes for result in results)
    assert len(changes) > 20
    assert (changes["clarity"] >= 0).all()
    for country, earlier, later in changes[["id", "earlier_date", "later_date"]].values:
        assert allies[country, int(earlier)] != allies[country, int(later)]


def test_a_snapshot_is_exported_with_its_roles(tmp_path):
    edges = planted_roles(100, months=3).edges
    names = {vertex: {"name": f"person {vertex}"} for vertex in range(100)}
    found = roles(edges, 3, window="1mo", directed=True, attributes=names)
    found.write_graph(edges, tmp_path / "g.gexf", snapshot="G2")
    graph = nx.read_gexf(tmp_path / "g.gexf", node_type=int)
    february = edges[edges["time"].dt.month == 2]
    assert set(graph.edges) == set(zip(february["src"], february["dst"], strict=True))
    assert dict(graph.nodes(data="role")) == found.to_dict("G2")
    for vertex, values in graph.nodes(data=True):
        assert values["label"] == f"person {vertex}"
        assert values["role_name"] == found.overview["name"][values["role"]]
    with pytest.raises(EepError, match="no snapshot G3"):
        found.write_graph(edges[edges["time"].dt.month < 3], tmp_path / "other.gexf")


@pytest.mark.parametrize("function", ["roles", "features", "similar"])
def test_a_closed_graph_gives_the_usual_error(function):
    graph = eep_spark.load(nx.path_graph(5))
    graph.close()
    with pytest.raises(EepError, match="this loaded graph has been closed"):
        getattr(eep_spark, function)(graph, 2)
