"""The compiled pass, the numpy pass and the definition agree, however the graph is split."""

import math
import pickle
import subprocess
import sys
from unittest import mock

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark import roles
from eep_spark.engines.local import LocalAdjacency, LocalEngine
from eep_spark.graph.blocks import Block, whole_block
from eep_spark.graph.drawable_ties import MAX_DRAWN
from eep_spark.role_discovery.compiled import CompiledPasses
from eep_spark.role_discovery.features import Units, View, feature_count
from eep_spark.role_discovery.layout import Part
from eep_spark.role_discovery.passes import PRODUCTS, BlockPasses, Rule
from eep_spark.role_discovery.search import find_roles
from eep_spark.temporal.graph_loading import GraphOptions, open_graph
from eep_spark.temporal.population import Snapshot
from tests.engines.spark.in_process import network_of
from tests.graphs import as_graph, enriched, graphs, seeds, without_zeros
from tests.role_discovery.samples import cases


class Scattered:
    """Like Spark's adjacency: vertices dealt into blocks, which drop some that have no ties."""

    graph = None

    def __init__(self, adjacency, seed):
        self.kind, self.degrees = adjacency.kind, adjacency.degrees
        self.strengths, self.layer_degrees = adjacency.strengths, adjacency.layer_degrees
        homes = np.random.default_rng(seed).integers(3, size=len(self.degrees))
        kept = (self.degrees > 0) | (homes == 0)
        whole = whole_block(adjacency.graph)
        self.blocks = [gather(whole, np.flatnonzero(kept & (homes == h))) for h in (2, 0, 1)]

    def scan(self, stage, task, *shared):
        task, shared = pickle.loads(pickle.dumps((task, shared)))
        return (task(block, *shared) for block in self.blocks)


def gather(whole, members):
    rows = [np.arange(way[v], way[v + 1]) for way in whole.offsets for v in members]
    arcs, bounds = np.concatenate([[], *rows]).astype(int), np.cumsum([0, *map(len, rows)])
    size = len(members)
    offsets = [bounds[way * size : (way + 1) * size + 1] for way in range(len(whole.offsets))]
    weights = None if whole.weights is None else whole.weights[arcs]
    return Block(members.astype(np.int32), np.array(offsets), whole.neighbours[arcs], weights)


def part_of(network, decimals=0):
    return Part(
        network.vertices,
        decimals,
        Snapshot({"source": "a graph"}, len(network.vertices), network.edges),
    )


def features_by_definition(graph, vertex, view, tie):
    ways = [graph.succ, graph.pred] if graph.is_directed() else [graph.adj]
    sizes, ties = [], []
    for number, way in enumerate(ways):
        weights = {other: data.get("weight", 1) for other, data in way[vertex].items()}
        strength, evidence = sum(weights.values()), len(weights) * 40 * 64 / (len(weights) + 40)
        sizes.append(math.log1p(strength / tie) * 64)
        own = np.zeros(view.roles)
        for other, weight in weights.items():
            own[view.labels[other]] += weight
        own = np.floor(own / max(strength, 1) * evidence + 0.5)
        if view.factors is not None and own.any():
            weighed = own * view.factors[0, number]
            own = weighed * (own.sum() / weighed.sum())
        ties += own.tolist()
    return [1, *(int(value + 0.5) for value in sizes + ties)]


@settings(max_examples=30)
@given(graphs(), seeds, st.booleans(), st.booleans(), st.sampled_from([1, 2, 5, 64]))
def test_both_passes_follow_the_definition(plain, seed, directed, weighted, roles):
    graph = without_zeros(enriched(plain, seed, directed=directed, weighted=weighted))
    graph.add_node(len(graph))
    local = LocalAdjacency(as_graph(graph, "weight" if weighted else None))
    units = Units(np.array([0]), np.array([1.0]), 1.5 if weighted else 1.0)
    units = units._replace(heavy=np.full((1, 1 + directed), 2) if weighted else None)
    draw = np.random.default_rng(seed)
    labels = draw.integers(roles, size=len(graph)).astype(np.uint8)
    factors = draw.integers(32, 2048, (1, 1 + directed, roles))
    view = View(labels, roles, factors if seed % 2 else None)
    # Small costs make for many draws.
    costs = draw.integers(-1, 2, (roles, feature_count(1 + directed, roles)))
    rule = Rule(costs, (draw.random((roles, roles)) < 0.7) | np.eye(roles, dtype=bool))
    prices, pairs = [], np.zeros((2, 1 + directed, roles, roles), int)
    for u, v, weight in graph.edges(data="weight", default=1):
        pairs[int(weight > 2), 0, labels[u], labels[v]] += 1
        pairs[int(weight > 2), -1, labels[v], labels[u]] += 1
    expected, sums = [], np.zeros((roles, costs.shape[1], costs.shape[1]), int)
    for vertex, before in enumerate(labels):
        features = features_by_definition(graph, vertex, view, units.tie)
        allowed = np.flatnonzero(rule.allowed[before])
        expected.append(allowed[np.argmin(costs[allowed] @ features)])
        sums[expected[-1]] += np.outer(features, features)
        prices.append((costs * 999 @ features - min(costs * 999 @ features)) // 1024)
    for passes in CompiledPasses(local.graph, units), BlockPasses(Scattered(local, seed), units):
        outcome = passes(view, rule, PRODUCTS, pairs=True)
        assert outcome.labels.tolist() == expected
        assert np.array_equal(outcome.sums, sums)
        assert np.array_equal(outcome.pairs, np.vstack(pairs[: 1 + weighted]))
        passes.price(view, costs * 999, priced := np.empty((len(graph), roles), np.int16))
        assert np.array_equal(priced, np.minimum(prices, 2**15 - 1))


@settings(max_examples=15)
@given(cases(), seeds, st.booleans())
def test_blocks_give_the_roles_of_the_compiled_path(case, seed, remember):
    edges, options = case
    with open_graph(LocalEngine(), edges, GraphOptions(**options)) as loaded:
        network = loaded.network
        whole = LocalEngine().side_by_side([network, network], network.kind)
        local, scattered = (
            find_roles(adjacency, [part_of(network), part_of(network, 1)], 5, remember=remember)
            for adjacency in (whole, Scattered(whole, seed))
        )
    assert scattered.model.to_dict() == local.model.to_dict()
    for name in ("labels", "misfits", "margins", "ties", "evidence"):
        assert np.array_equal(getattr(scattered, name), getattr(local, name))


@settings(max_examples=8)
@given(graphs().filter(nx.number_of_edges), seeds, st.booleans(), st.integers(1, 4))
def test_the_spark_engine_gives_the_local_roles_in_any_partitions(plain, seed, directed, parts):
    graph = enriched(plain, seed, directed=directed, weighted=True)
    network = network_of(graph, parts, weight="weight")
    found = find_roles(network, [part_of(network)], 4)
    local = roles(graph, 4, directed=directed, weight="weight")
    assert found.model.to_dict() == local.model
    assert (found.misfits / 1000).tolist() == local.misfits["misfit"].tolist()


def test_eight_roles_take_at_most_48_jobs():
    network = network_of(
        nx.barabasi_albert_graph(MAX_DRAWN + 1, 3, seed=1), 1
    )  # drawing takes one more
    with mock.patch.object(network, "scan", wraps=network.scan) as scan:
        find_roles(network, [part_of(network)], 8)
    assert 8 < scan.call_count <= 48


def test_the_tasks_need_only_numpy():
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['numba', 'pandas', 'scipy']));"
        "import eep_spark.role_discovery.describing"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
