"""Features against their definitions, and similar vertices against a search by brute force."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from chispa import assert_df_equality
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.preprocessing import StandardScaler

import eep_spark
from eep_spark import EepError, features, roles, similar
from eep_spark.graph import full_scan
from eep_spark.report.role_names.shared_traits import in_common
from eep_spark.vertex_features import nearest

KINDS = [
    {},
    {"directed": True, "weight": "w", "relation": "kind"},
    {"bipartite": True, "window": 1},
    {"weight": "w", "relation": "kind", "window": 1},
]


def random_edges(seed, rows=150, size=40):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "src": [*(size * random.random(rows) ** 2).astype(int), size],  # the last has no tie
            "dst": [*random.integers(0, size, rows), size],
            "kind": random.choice(["calls", "Writes to"], rows + 1),
            "w": random.integers(1, 40, rows + 1) / 4,
            "time": random.integers(1, 4, rows + 1),
        }
    )


def by_definition(layers, role, k, tie):
    """From a matrix for each layer, by the suffix of its columns. `tie` is None without weights."""
    ties = sum((matrix > 0) * 1 for matrix in layers.values())
    degree, holds = ties.sum(axis=1), np.eye(k)[role]
    walk = ties / np.maximum(degree, 1)[:, None]
    found = {
        "log_degree": np.log1p(degree),
        "log_reach": np.log1p(ties @ degree),
        "log_attention": np.log1p(walk.sum(axis=0)),
    }
    for name in ("log_degree", "log_attention"):
        found |= {
            f"neighbour_{name}": walk @ found[name],
            f"two_hop_{name}": walk @ walk @ found[name],
        }
    for band, peak in enumerate(np.eye(8)):
        found[f"degree_band_{2**band}"] = np.interp(np.log2(np.maximum(degree, 1)), range(8), peak)
    for number in range(k):
        found[f"is_role_{number}"] = holds[:, number]
        found[f"two_hop_role_{number}"] = walk @ walk @ holds[:, number]
        for way in ("_out", "_in") if any(name.endswith("_in") for name in layers) else ("",):
            amounts = sum(matrix for name, matrix in layers.items() if name.endswith(way))
            found[f"log_ties_role_{number}{way}"] = np.log1p(
                amounts @ holds[:, number] / (tie or 1)
            )
    if tie:
        found["log_strength"] = np.log1p(sum(layers.values()).sum(axis=1) / tie)
    for name, matrix in layers.items() if len(layers) > 1 else ():
        count = (matrix > 0).sum(axis=1)
        found[f"log_degree{name}"] = np.log1p(count)
        found[f"neighbour_log_degree{name}"] = (
            (matrix > 0) @ np.log1p(degree) / np.maximum(count, 1)
        )
        if tie:
            found[f"log_strength{name}"] = np.log1p(matrix.sum(axis=1) / tie)
    return pd.DataFrame(found)


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.booleans(), st.booleans(), st.booleans())
def test_every_column_is_as_defined(seed, directed, weighted, related):
    edges = random_edges(seed)
    options = {"weight": "w" if weighted else None, "relation": "kind" if related else None}
    found = features(edges, 3, directed=directed, **options)
    table = found.to_pandas().set_index("id")
    names = edges["kind"].map({"calls": "_calls", "Writes to": "_writes_to"})
    layers = {}
    for name, rows in edges.groupby(names if related else np.full(len(edges), "")):
        matrix = np.zeros((len(table),) * 2)
        np.add.at(matrix, tuple(map(table.index.get_indexer, (rows.src, rows.dst))), rows["w"])
        np.fill_diagonal(matrix, 0)
        sides = {"_out": matrix, "_in": matrix.T} if directed else {"": matrix + matrix.T}
        layers |= {name + way: m if weighted else (m > 0) * 1 for way, m in sides.items()}
    role, tie = (
        roles(edges, 3, directed=directed, **options).to_pandas()["role"],
        weighted and found.model["tie_weight"],
    )
    expected = by_definition(layers, role, found.k, tie or None)
    assert sorted(found.columns) == sorted(expected.columns)
    np.testing.assert_allclose(table, expected[found.columns], atol=0.003)


@pytest.mark.parametrize("options", KINDS, ids=str)
def test_no_value_depends_on_ids_row_order_or_parts(options, monkeypatch):
    edges = random_edges(1)
    expected = features(edges, 4, **options).to_pandas()
    monkeypatch.setattr(full_scan, "_MAX_COUNTS_PER_PART", 200)
    renamed = edges.assign(src=-edges["src"], dst=-edges["dst"]).sample(frac=1, random_state=0)
    found = features(renamed, 4, threads=1, **options).to_pandas()
    found["id"] *= -1
    keys = [name for name in ("snapshot", "side", "id") if name in found]
    pd.testing.assert_frame_equal(found.sort_values(keys, ignore_index=True), expected)


def test_a_snapshot_has_the_features_of_its_own_graph():
    edges = random_edges(2)
    series = features(edges, 3, window=1).to_pandas()
    alone = features(edges[edges["time"] == 2], 3).to_pandas()
    plain = [name for name in alone if "role" not in name]
    assert series[series["snapshot"] == "G2"][plain].values.tolist() == alone[plain].values.tolist()


def test_with_a_model_the_columns_mean_the_same_on_any_graph():
    edges, options = random_edges(3), {"relation": "kind", "weight": "w"}
    first = features(edges, 4, **options)
    assert features(edges, model=first.model, **options).to_arrow() == first.to_arrow()
    other = features(edges[edges["kind"] == "calls"], model=first.model, **options)
    assert other.columns == first.columns
    assert not other.to_pandas()["log_degree_writes_to"].any()


def test_relations_that_read_alike_get_columns_of_their_own():
    edges = random_edges(3).replace({"calls": "a.b", "Writes to": "a b"})
    columns = features(edges, 2, relation="kind").columns
    assert len(set(columns)) == len(columns)
    assert all(map(str.isidentifier, columns))


def test_a_loaded_graph_serves_and_stays_open():
    edges = random_edges(4)
    with eep_spark.load(edges, directed=True) as graph:
        with features(graph, 3) as found:
            assert found.to_arrow() == features(edges, 3, directed=True).to_arrow()
        assert similar(graph, 0, k=3).equals(similar(edges, 0, k=3, directed=True))
    with pytest.raises(EepError, match="closed"):
        found.to_pandas()


@pytest.mark.parametrize("options", KINDS, ids=str)
@pytest.mark.parametrize("count", [4, 1000])
def test_similar_vertices_are_the_nearest_by_standardised_features(options, count, monkeypatch):
    monkeypatch.setattr(full_scan, "_MAX_COUNTS_PER_PART", 300)
    monkeypatch.setattr(nearest, "_DISTANCES_AT_ONCE", 20)
    edges = random_edges(5)
    described = features(edges, 3, **options)
    table, found = described.to_pandas(), similar(edges, [7, 0, 40], count, k=3, **options)
    points = StandardScaler().fit_transform(table[described.columns])
    who, peers = (["id", *table.columns.intersection(extra)] for extra in (["side"], ["snapshot"]))
    assert found["id"].unique().tolist() == [7, 0, 40]
    for _, rows in found.groupby(who[0] if len(who) == 1 else who):
        own = table.index[(table[who] == rows[who].iloc[0]).all(axis=1)][-1]
        shared = [*who[1:], *peers[1:]]
        others = table[(table[shared] == table.loc[own, shared]).all(axis=1)].drop(own)
        apart = pd.Series(np.linalg.norm(points[others.index] - points[own], axis=1), others["id"])
        np.testing.assert_allclose(rows["distance"], np.sort(apart)[:count], atol=0.002)
        np.testing.assert_allclose(rows["distance"], apart[rows["similar_id"]], atol=0.002)
        assert rows["rank"].tolist() == list(range(1, len(rows) + 1))


@pytest.mark.parametrize("options", KINDS[2:], ids=str)
def test_the_page_gets_the_same_peers(options):
    edges = random_edges(7)
    table = features(edges, 3, **options)._output._table
    ids = table.population.everyone.ids.to_numpy()
    found = similar(edges, set(ids), 5, k=3, **options)
    expected = found.sort_values([*found.columns.intersection(["side"]), "id", "rank"])
    peers = nearest.page_peers(table.adjacency, table.found)
    assert ids[peers].ravel().tolist() == expected["similar_id"].tolist()


def test_among_equals_the_lowest_ids_come_first_and_never_the_vertex_itself():
    assert similar(nx.star_graph(40_000), 2, 3, k=2)["similar_id"].tolist() == [1, 3, 4]


def test_what_peers_have_in_common_is_said():
    names = ["log_ties_role_1_in", "log_ties_role_2_in", "log_degree_advice_out", "log_reach"]
    scores = np.array([[3, 4, 3], [2, 2, 2], [-1, -2, -1], [5, 5, -1]])
    assert in_common(names, scores, np.array([2, 2, 0]), np.array([9, 7, 12])) == (
        "2 of these 3 hold role 2; all have 7 to 12 ties, many ties from role 1, "
        "few outgoing advice ties"
    )


def test_a_vertex_may_be_text_or_a_tuple():
    assert similar(nx.path_graph(5), "0", 1, k=2)["similar_id"].tolist() == [4]
    assert similar(nx.grid_2d_graph(2, 3), (0, 1), 1, k=2)["similar_id"].tolist() == ["(1, 1)"]


def test_the_commands(eep):
    assert eep("roles karate.csv -k 3 -o out").status == 0
    done = eep("features karate.csv --model out/model.json -o f.csv --json")
    expected = features("karate.csv", 3).to_pandas()
    assert (done.json["rows"], done.json["columns"]) == (34, list(expected.columns[1:]))
    pd.testing.assert_frame_equal(pd.read_csv("f.csv"), expected, check_dtype=False)
    assert "already exists" in eep("features karate.csv -o f.csv").err
    done = eep("similar karate.csv -k 3 --to 14,33 -n 2 -o s.csv")
    role = roles("karate.csv", 3).to_dict()[14]
    assert done.out.startswith(f"Like 14: all hold role {role}; all have 2 ties")
    found = pd.read_csv("s.csv")
    assert list(found.columns) == ["id", "rank", "similar_id", "distance"]
    assert found.equals(similar("karate.csv", [14, 33], 2, k=3))
    assert found["similar_id"].tolist()[:2] == [15, 18]  # These have the same neighbours as 14.


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--to 1,99,ann", "the graph has no vertex '99', nor 1 more"),
        ("--to 1 -n 0", "n must be a whole number above 0"),
        ("--to ''", "at least one vertex"),
        ("--to 1 -k many", "many"),
    ],
)
def test_a_bad_question_is_a_clear_error(eep, flags, message):
    done = eep(f"similar karate.csv {flags}")
    assert done.status == 2
    assert message in done.err


@pytest.mark.connect
def test_spark_gives_the_same_tables_and_its_executors_write_them(spark, tmp_path):
    edges = random_edges(6)
    edges[["src", "dst"]] = "=v" + edges[["src", "dst"]].astype(str)
    options = {"k": 2, "directed": True, "weight": "w", "relation": "kind", "window": 2}
    local = features(edges, **options)
    local.write(tmp_path / "local.csv")
    with features(edges, **options, spark=spark, partitions=2) as found:
        assert found.to_arrow() == local.to_arrow()
        assert_df_equality(found.to_spark(), local.to_spark(spark), ignore_row_order=True)
        found.write(tmp_path / "parts.csv")
    parts = pd.concat(map(pd.read_csv, (tmp_path / "parts.csv").glob("part-*")))
    written = parts.sort_values(["snapshot", "id"], ignore_index=True)
    pd.testing.assert_frame_equal(written, pd.read_csv(tmp_path / "local.csv"), check_dtype=False)
    options = {"model": local.model, **options, "k": None}
    on_spark = similar(edges, ["=v40", "=v3"], **options, spark=spark, partitions=3)
    assert on_spark.equals(similar(edges, ["=v40", "=v3"], **options))
