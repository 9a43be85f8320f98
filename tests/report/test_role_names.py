"""The roles' names and descriptions."""

import re
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import roles
from eep_spark.examples import planted_roles
from eep_spark.graph.kind import Kind
from eep_spark.graph.vertices import Vertices
from eep_spark.report.role_names import short_names
from eep_spark.report.role_names.tie_enrichment import TieEnrichment
from eep_spark.temporal.population import Population

LEANING = r"drawn to|sought by|close-knit|inward-looking|(mostly|often|all) (to|from|with) "
LOW_DEGREE = "^(?:Fringe|Quiet)(?! to )"


def names(counts, members, kind=None, leanings=True, repeats=1.0):
    """Name roles that have these ties in total, and whose members are all alike."""
    counts, kind, k = np.array(counts), kind or Kind(), len(members)
    labels = np.repeat(np.arange(k), members)
    layer_degrees = (counts.sum(axis=2) / members)[:, labels]
    rows = np.arange(len(labels))
    found = SimpleNamespace(
        model=SimpleNamespace(roles=k),
        population=Population(Vertices(pa.array(rows)), rows, np.array([0, len(rows)])),
        labels=labels,
        members=np.array(members),
        degrees=layer_degrees.sum(axis=0),
        layer_degrees=layer_degrees,
        layer_weights=None,
    )
    ties = TieEnrichment(kind, np.zeros(k, int), counts, counts * 1.0, leanings, repeats)
    with mock.patch.object(short_names, "enrichment_of", return_value=ties):
        return short_names.names_for_members(found)


def test_a_leaning_is_named_only_where_enough_ties_show_it():
    table = np.array([[[2, 8], [8, 2]]])
    assert names(table * 10, [9, 9]) == ["Average, drawn to role 1", "Average, drawn to role 0"]
    plain = ["Average (1 of 2)", "Average (2 of 2)"]
    assert names(table, [9, 9]) == plain
    assert names(table * 10, [9, 9], repeats=10) == plain
    assert names(table * 10, [9, 9], leanings=False) == plain


def test_namesakes_are_told_apart_by_their_ties():
    table = [[[0, 0, 100], [0, 0, 300], [100, 300, 600]]]
    assert names(table, [100, 100, 10])[:2] == [
        "Fringe, drawn to role 2",
        "Quiet, drawn to role 2",
    ]
    assert names(table, [100, 200, 10], leanings=False)[:2] == [
        "Fringe (fewer ties)",
        "Fringe (more ties)",
    ]


def test_roles_are_named_by_the_relation_that_sets_them_apart():
    advice, reports = np.diag([0, 0, 0]), np.diag([0, 0, 0])
    advice[0, 1], advice[2, 0], reports[1, 2], reports[2, 1] = 300, 20, 300, 20
    layers = [advice, advice.T, reports, reports.T]
    found = names(layers, [50, 90, 50], Kind(directed=True, relations=("advice", "reports")))
    assert found[0] == "Average, advice ties to role 1"
    assert "reports ties" in found[2]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("k", "edges"), [(2, 40), (4, 300), (16, 2000)])
def test_ends_that_are_matched_at_random_seldom_lean(directed, k, edges):
    random, alarms = np.random.default_rng(k), 0
    for _ in range(200):
        share = random.dirichlet(np.ones(k))
        sent = random.multinomial(edges, np.outer(share, share).ravel()).reshape(k, k)
        counts = np.array([sent, sent.T] if directed else [sent + sent.T])
        leans = TieEnrichment(Kind(directed), np.zeros(k, int), counts, counts, believed=True)
        alarms += leans.enriched.any()
    assert alarms <= 0.05 * 200


@pytest.mark.parametrize("directed", [False, True])
def test_a_random_graph_gets_no_story(directed, tmp_path):
    found = roles(nx.gnm_random_graph(600, 2400, seed=1, directed=directed), directed=directed)
    assert not re.search(LEANING, str(found))
    page = found.write(tmp_path / "out").read_text()
    opening = re.search('<ul class="findings">(.*?)</ul>', page)[1]
    assert opening.count("<li>") == 2
    assert all("The data support 1 role, not 8." in text for text in (opening, str(found)))
    assert "The roles hold no more than chance" in opening
    assert not re.search("<title>[^<]*chance|levelled", page)


def test_relations_that_are_dealt_at_random_set_no_role_apart(tmp_path):
    edges = nx.to_pandas_edgelist(nx.barabasi_albert_graph(2000, 4, seed=1))
    edges["s"] = np.random.default_rng(1).choice([-1, 1], len(edges), p=[0.3, 0.7])
    found = roles(edges, sign="s")
    assert not re.search("negative ties|positive ties", " ".join(found.overview["name"]))
    assert "unusually many" not in found.write(tmp_path / "out").read_text()


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([3, 8, 16]), st.booleans(), st.booleans())
def test_a_description_bears_out_the_name(seed, k, directed, related):
    edges = planted_roles(600, seed=seed).edges
    edges["r"] = np.where((edges["src"] + edges["dst"] // 200) % 3, "x", "y")
    found = roles(edges, k, directed=directed, relation="r" if related else None).overview
    assert found["name"].is_unique
    for name, description in found[["name", "description"]].values:
        if other := re.search(r"role (\d+)$", name):
            assert re.search(rf"(to|from|with) roles? {other[1]}\b", description)
        if re.search("close-knit|inward-looking|among themselves", name):
            assert re.search("(to|from|with) their own role", description)
        if relation := re.search(r"\b([xy]) ties", name):
            assert f"; {relation[1]}: " in description


def assert_names_are_true(found, edges, weight):
    """Check each claim of sending, receiving and size against the members' own rows."""
    members = found.misfits.assign(name=lambda table: found.overview["name"][table["role"]].values)
    keys = pd.MultiIndex.from_arrays([members["id"], members["date"].astype(int)])
    for measure in "size", "sum":
        sent, received = (
            edges.groupby([end, "time"])[weight].agg(measure).reindex(keys, fill_value=0).values
            for end in ("source", "target")
        )
        for noun, wrong in ("senders", received > sent), ("receivers", sent > received):
            claimed = members["name"].str.contains(noun).values
            hedged = members["name"].str.contains("mostly").values
            assert not wrong[claimed & ~hedged].any()
            assert (pd.Series(wrong).groupby(members["name"][claimed]).mean() <= 0.2).all()
    relative = members["degree"] / members.groupby("snapshot")["degree"].transform("mean")
    for words, wrong in (LOW_DEGREE, relative >= 1.35), ("^(?:Busy|Hub)", relative < 0.75):
        named = members["name"][members["name"].str.contains(words)]
        assert (wrong.groupby(named).mean() <= 0.1).all()
    return members.set_index(["id", "date"])["name"]


@pytest.mark.parametrize("k", [3, 8])
def test_the_names_in_the_arms_trade_are_true(data, k):
    edges = pd.read_csv(data / "history" / "arms" / "edges.csv.gz").query("source != target")
    edges = edges[edges["weight"] > 0]
    found = roles(edges, k, directed=True, weight="weight", window=1)
    name = assert_names_are_true(found, edges, "weight")
    assert "sender" not in name["Ukraine", "2022"]
    assert not re.search(f"{LOW_DEGREE}|receiver", name["Russia", "1998"])


def test_one_large_sender_does_not_name_a_role_of_receivers():
    rows = [("seller", buyer, 1, year) for buyer in range(30) for year in (1, 2)]
    rows += [(0, "seller", 10_000, year) for year in (1, 2)]
    edges = pd.DataFrame(rows, columns=["source", "target", "weight", "time"]).astype(
        {"source": str, "target": str}
    )
    found = roles(edges, 2, directed=True, weight="weight", window=1)
    assert "sender" not in assert_names_are_true(found, edges, "weight")["7", "2"]
