"""The Spark engine's driver and workers, joined without a JVM so that many cases can run."""

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eep_spark.core.refinement import refine
from eep_spark.core.refinement.lookahead import Entries, Lookahead, refine_remotely
from eep_spark.spark import block_worker
from tests.graphs import as_graph, enriched, graphs, seeds
from tests.oracles import algorithm_1, cells_of


class InProcessCounter:
    capacity = 1 << 40
    drops_unwanted = True

    def __init__(self, graph, blocks=2, hubs=(), weighted=False):
        rows = np.array(list(graph.edges(data="weight", default=1)), np.int64).reshape(-1, 3)
        batch = pa.record_batch(
            list(rows.T[: 2 + weighted]), ["src", "dst", "weight"][: 2 + weighted]
        )
        directions = 1 + graph.is_directed()
        routed = block_worker.route([batch], len(graph) * (directions - 1), np.array(hubs), blocks)
        pieces = [tuple(row.values()) for part in routed for row in part.to_pylist()]
        self.blocks = [
            next(block_worker.build([p for p in pieces if p[0] == number], weighted))
            for number in range(blocks)
        ]
        self.weighted, self.jobs, self.largest_result = weighted, 1, 0
        self.degrees = np.zeros((directions, len(graph)), np.int64)
        for block in self.blocks:
            self.degrees.ravel()[block["rows"]] += block["sizes"]

    def count(self, members, groups, wanted, bound):
        message = block_worker.batch_message(members, groups, wanted)
        parts = [block_worker.count(b, message, *self.degrees.shape[::-1]) for b in self.blocks]
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        self.jobs += 1
        self.largest_result = max(self.largest_result, len(entries.row))
        return entries


def cells(refinement):
    return cells_of(dict(enumerate(refinement.labels)))


@settings(max_examples=300)
@given(
    graphs(),
    st.integers(0, 3),
    st.sampled_from(["queue", "lowest"]),
    st.builds(Lookahead, st.sampled_from([None, 1, 7, 50]), st.sampled_from([None, None, 1, 3])),
    st.tuples(seeds, st.booleans(), st.booleans()),
    st.integers(1, 5),
    st.lists(st.integers(0, 9), max_size=3),
)
def test_any_batching_equals_the_pseudocode(graph, epsilon, order, lookahead, kind, blocks, hubs):
    seed, directed, weighted = kind
    graph = enriched(graph, seed, directed=directed, weighted=weighted)
    counter = InProcessCounter(graph, blocks, hubs, weighted)
    result = refine_remotely(counter, epsilon, order, None, lookahead)
    assert cells(result) == algorithm_1(graph, epsilon, order, "weight" if weighted else None)[0]
    assert result.spark_jobs == counter.jobs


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
    result = refine_remotely(InProcessCounter(graph), epsilon, "queue", None, Lookahead(budget))
    assert cells(result) == cells(refine(as_graph(graph), epsilon))
    assert result.iterations > 150
    assert result.spark_jobs < 30


def test_no_job_returns_more_than_the_budget():
    graph = nx.barabasi_albert_graph(1000, 8, seed=1)
    counter = InProcessCounter(graph)
    refine_remotely(counter, 1, "queue", None, Lookahead(budget=1200))
    assert 600 < counter.largest_result <= 1200


def test_the_budget_holds_where_unwanted_counts_travel_too():
    class Unfiltered(InProcessCounter):
        drops_unwanted = False

        def count(self, members, groups, wanted, bound):
            return super().count(members, groups, np.ones_like(wanted), bound)

    graph = nx.gnm_random_graph(500, 10_000, seed=1)
    graph.add_edges_from((500, twin) for twin in graph[0])
    counter = Unfiltered(graph)
    assert refine_remotely(counter, 0, "queue", None, Lookahead(2000)).labels.max() == 499
    assert counter.largest_result <= 2000


def test_a_hub_is_spread_over_the_blocks():
    counter = InProcessCounter(nx.star_graph(8000), blocks=8, hubs=[0])
    assert max(len(block["neighbours"]) for block in counter.blocks) < 1.2 * 16000 / 8
