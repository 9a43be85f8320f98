"""The Spark engine without a JVM, tested against the oracles and the local engine."""

import pickle
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import EepError
from eep_spark.engines.local import LocalEngine
from eep_spark.engines.spark.counter import BlockCounter
from eep_spark.engines.spark.network import side_by_side
from eep_spark.engines.spark.tasks.programs import unpack
from eep_spark.graph.kind import Kind
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.positions.refinement import lookahead as lookahead_module
from eep_spark.positions.refinement import refine
from eep_spark.positions.refinement.lookahead import Lookahead
from eep_spark.positions.verification import largest_spread
from tests import oracles
from tests.engines.spark.in_process import arrays, network_of
from tests.graphs import RELATIONS, as_graph, enriched, graphs, relation_counts, seeds

EXACT = Fraction(0)
kinds = st.tuples(seeds, st.booleans(), st.booleans(), relation_counts)


def of_kind(graph, kind):
    seed, directed, weighted, relations = kind
    graph = enriched(graph, seed, directed=directed, weighted=weighted, relations=relations)
    return graph, "weight" if weighted and graph.edges else None


def cells(refinement):
    return oracles.cells_of(dict(enumerate(refinement.labels)))


@settings(max_examples=80)
@given(
    graphs(),
    kinds,
    st.integers(0, 3),
    st.sampled_from([EXACT, EXACT, Fraction(1, 2)]),
    st.sampled_from(["queue", "lowest"]),
    st.builds(Lookahead, st.sampled_from([None, 1, 7, 50]), st.sampled_from([None, None, 1, 3])),
    st.integers(1, 4),
    st.sampled_from([0, 10**9]),
)
def test_any_batching_equals_the_pseudocode(
    monkeypatch, graph, kind, epsilon, relative, order, lookahead, blocks, prune_from
):
    monkeypatch.setattr("eep_spark.engines.spark.counter.MIN_ARCS_TO_PRUNE", prune_from)
    monkeypatch.setattr(lookahead_module, "MIN_BUDGET", 1 if prune_from else 10**6)
    graph, weight = of_kind(graph, kind)
    network = network_of(graph, blocks, lookahead, weight)
    before = network.blocks.cluster.jobs
    result = network.refine(epsilon, order, None, relative)
    assert cells(result) == oracles.algorithm_1(graph, epsilon, order, weight, relative=relative)[0]
    assert result.spark_jobs == network.blocks.cluster.jobs - before + 1


@pytest.mark.parametrize(
    ("graph", "epsilon", "budget"),
    [
        (nx.path_graph(5000), 0, None),
        (nx.path_graph(5000), 0, 1000),
        (nx.grid_2d_graph(90, 100), 0, None),
        (nx.grid_2d_graph(130, 140), 1, None),
        (nx.lollipop_graph(300, 3000), 0, 3000),
    ],
    ids=["path", "path, small budget", "grid", "peeling grid", "tail on a dense core"],
)
def test_chains_of_dependent_steps_take_few_jobs(graph, epsilon, budget):
    graph = nx.convert_node_labels_to_integers(graph)
    result = network_of(graph, lookahead=Lookahead(budget)).refine(epsilon, "queue", None, EXACT)
    assert cells(result) == cells(refine(as_graph(graph), epsilon))
    assert result.iterations > 150
    assert result.spark_jobs < 30


def test_no_job_returns_more_than_the_budget(monkeypatch):
    sizes, count = [], BlockCounter.count

    def counting(*arguments):
        parts = count(*arguments)
        sizes.append(sum(len(part.vertices) for part in parts))
        return parts

    monkeypatch.setattr(BlockCounter, "count", counting)
    network = network_of(nx.barabasi_albert_graph(1000, 8, seed=1), lookahead=Lookahead(1200))
    network.refine(1, "queue", None, EXACT)
    assert 600 < max(sizes) <= 1200


def test_a_job_counts_for_little_more_than_the_job_before_could_use(monkeypatch):
    volumes, count = [], BlockCounter.count

    def counting(counter, members, *arguments):
        volumes.append(counter.degrees[:, members].sum())
        return count(counter, members, *arguments)

    def volume_and_jobs(factor):
        monkeypatch.setattr(lookahead_module, "LOOKAHEAD_FACTOR", factor)
        volumes.clear()
        network_of(graph, lookahead=Lookahead(10**6)).refine(2, "queue", None, EXACT)
        return sum(volumes), len(volumes)

    graph = nx.barabasi_albert_graph(3000, 12, seed=1)
    monkeypatch.setattr(BlockCounter, "count", counting)
    monkeypatch.setattr(lookahead_module, "MIN_BUDGET", 1)
    ours, unlimited = volume_and_jobs(lookahead_module.LOOKAHEAD_FACTOR), volume_and_jobs(10**6)
    assert ours[0] < 0.6 * unlimited[0]
    assert ours[1] < 2 * unlimited[1]


def test_ties_that_no_longer_matter_are_dropped(monkeypatch):
    monkeypatch.setattr("eep_spark.engines.spark.counter.MIN_ARCS_TO_PRUNE", 0)
    graph = nx.barabasi_albert_graph(500, 8, seed=1)
    network = network_of(graph)
    kept = network.blocks.cluster.store.kept
    assert cells(network.refine(1, "queue", None, EXACT)) == cells(refine(as_graph(graph), 1))
    assert network.blocks.cluster.store.kept > kept


@pytest.mark.parametrize("blocks", [1, 7, 100])
def test_results_of_any_size_stay_below_the_drivers_limit(monkeypatch, blocks):
    monkeypatch.setattr("eep_spark.engines.spark.shards.collection.MAX_ANSWER", 2500)
    graph = nx.barabasi_albert_graph(400, 3, seed=2)
    network = network_of(graph, blocks, results=4000)
    assert arrays(network.to_graph("a test")) == arrays(as_graph(graph))
    assert 2000 < network.blocks.cluster.store.largest_result <= 4000


def test_a_large_result_that_compresses_is_computed_once():
    blocks = network_of(nx.path_graph(9), 2, results=4000).blocks
    before, sizes = blocks.cluster.jobs, blocks.cluster.spread([10**5], None)
    assert list(sizes.map(bytes).collect("a test")) == [bytes(10**5)]
    assert blocks.cluster.jobs == before + 1


def test_a_result_that_differs_when_it_is_fetched_again_is_refused():
    shards = network_of(nx.gnm_random_graph(600, 5000, seed=1), 2, results=4000).blocks
    ask = shards.cluster.store.ask

    def ask_then_swap(rows, *arguments):
        answers = ask(rows, *arguments)
        rows.reverse()
        return answers

    shards.cluster.store.ask = ask_then_swap
    with pytest.raises(EepError, match="changed between two passes"):
        list(shards.collect("a test"))


@pytest.mark.parametrize("core", [b"numpy.core", b"numpy._core"])
def test_arrays_from_either_version_of_numpy_unpack(core):
    # Pickle's protocol 2 stores no length before a module's name, so the name can be replaced.
    data = re.sub(rb"numpy\._?core", core, pickle.dumps(np.arange(3), 2))
    assert unpack(np.array([1, len(data)]).tobytes() + data).tolist() == [0, 1, 2]


@settings(max_examples=80)
@given(graphs(), kinds, seeds, st.integers(1, 12), st.integers(1, 4), st.sampled_from([1, 10**6]))
def test_the_spread_is_the_definitions(monkeypatch, graph, kind, seed, positions, blocks, rows):
    monkeypatch.setattr("eep_spark.positions.verification.ROWS_PER_ROUND", rows)
    monkeypatch.setattr("eep_spark.graph.tie_counts.ROWS_BEFORE_MERGING", rows)
    graph, weight = of_kind(graph, kind)
    drawn = np.random.default_rng(seed).integers(positions, size=len(graph))
    labels = np.unique(drawn, return_inverse=True)[1]
    spread, witness = largest_spread(network_of(graph, blocks, weight=weight), labels, 0)
    assert spread == oracles.largest_spread(graph, labels, weight)
    assert (witness.high - witness.low if witness else 0) == spread


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("relations", [(0, 0), (3, 2), (2,)])
def test_graphs_side_by_side_are_their_disjoint_union(directed, relations):
    parts = [
        enriched(graph, 1, directed=directed, weighted=True, relations=count)
        for graph, count in zip((nx.star_graph(19), nx.wheel_graph(12)), relations, strict=False)
    ]
    kind = Kind(directed, True, relations=("absent", *RELATIONS) if relations[0] else ())
    joined = side_by_side([network_of(part, weight="weight") for part in parts], kind, None)
    union = nx.disjoint_union_all(parts)
    labels = np.arange(len(union)) % 3
    assert largest_spread(joined, labels, 0)[0] == oracles.largest_spread(union, labels, "weight")
    strengths = np.zeros((kind.layers, len(union)), np.int64)
    for u, v, *key, weight in union.edges(data="weight", **{"keys": True} if relations[0] else {}):
        layer = kind.relations.index(*key) * kind.directions if key else 0
        strengths[layer, u] += weight
        strengths[layer + directed, v] += weight
    assert joined.strengths.tolist() == strengths.tolist()


def test_the_most_relations_in_both_directions():
    graph = nx.MultiDiGraph()
    graph.add_edges_from(
        (v // 7, v % 90, f"r{v % 64:02}") for v in range(1, 600) if v // 7 != v % 90
    )
    network = network_of(graph)
    local = LocalEngine().load(read_edges(graph, ReadOptions(relation="key")), network.kind)
    assert network.kind.layers == 128
    assert arrays(network.to_graph("a test")) == arrays(local.graph)
    assert cells(network.refine(1, "queue", None, EXACT)) == cells(refine(local.graph, 1))
