"""The Spark engine's driver and tasks, joined without a JVM so that many cases can run."""

import random
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

from eep_spark.engines.spark.distributed_edges import SparkEdges
from eep_spark.engines.spark.network import SparkNetwork
from eep_spark.engines.spark.shards.collection import Cluster
from eep_spark.engines.spark.shards.message_limits import Limits
from eep_spark.engines.spark.tasks.programs import pack, unpack
from eep_spark.graph.kind import Kind
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
from eep_spark.positions.refinement.lookahead import Lookahead

# Under these limits, a small graph has its ids numbered in each of the ways that large ones do.
WAYS = {
    "sent": {},
    "found by a shuffle": {
        "vertex_numbers.MAX_ROWS_UNSHUFFLED": 10,
        "tasks.id_indexes.MAX_HASHED": 0,
    },
    "found by ranges": {
        "vertex_numbers.MAX_TEXT_UNSHUFFLED": 0,
        "vertex_numbers.MAX_ROWS_UNSAMPLED": 0,
        "vertex_numbers.BYTES_PER_BUCKET": 1500,
        "vertex_numbers.DRAWS_PER_BUCKET": 20,
    },
    "joined": {
        "vertex_numbers.MAX_SAMPLED_IDS": 0,
        "vertex_numbers.MAX_INDEX_BYTES": 0,
        "vertex_numbers.MAX_ROWS_UNSAMPLED": 10,
        "vertex_numbers.BYTES_PER_BUCKET": 1500,
        "vertex_numbers.DRAWS_PER_BUCKET": 20,
    },
}


@contextmanager
def numbering_by(way):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in WAYS[way].items():
            patch.setattr(f"eep_spark.engines.spark.{name}", value)
        yield


class ListStore:
    """A store that keeps a list of rows for each partition, and packs everything as Spark would."""

    cores = 2

    def __init__(self):
        self.largest_result = self.kept = 0

    def upload(self, items, held):
        return [[(number, item)] for number, item in enumerate(items)]

    def partitions(self, rows):
        return list(range(len(rows)))

    def apply(self, rows, program, held, chosen=None):
        program = unpack(pack(program))
        chosen = range(len(rows)) if chosen is None else chosen
        return [list(program.run((item for _, item in rows[at]), at)) for at in chosen]

    def keys(self, partitions):
        return list(range(partitions))

    def exchange(self, rows, partitions):
        return [[r for part in rows for r in part if r[0] == key] for key in range(partitions)]

    def union(self, several):
        return [part for rows in several for part in rows]

    def coalesce(self, rows, tasks):
        return [[row for part in rows[at::tasks] for row in part] for at in range(tasks)]

    def keep(self, rows, name, held):
        self.kept += 1
        return rows

    def ask(self, rows, query, partitions, stage):
        answers = [item for part in self.apply(rows, query, None, partitions) for _, item in part]
        size = sum(len(unpack(answer).data) for answer in answers)
        self.largest_result = max(self.largest_result, size)
        return answers


class LazyStore(ListStore):
    """A store like Spark without a cache: tasks recompute their input, and shuffles are unordered.

    Rows are a function for each partition, which gives its list.
    """

    def __init__(self):
        super().__init__()
        self.uploaded, self._random = [], random.Random(0)

    def upload(self, items, held):
        def read(at):
            return [(at, self.uploaded[at])]

        first = len(self.uploaded)
        self.uploaded += items
        return [partial(read, at) for at in range(first, len(self.uploaded))]

    def apply(self, rows, program, held):
        def run(at):
            return list(program.run((item for _, item in rows[at]()), at))

        return [partial(run, at) for at in range(len(rows))]

    def exchange(self, rows, partitions):
        def fetch(key):
            found = [row for part in rows for row in part() if row[0] == key]
            return self._random.sample(found, len(found))

        return [partial(fetch, key) for key in range(partitions)]

    def ask(self, rows, query, partitions, stage):
        tasks = self.apply(rows, query, None)
        return [item for at in partitions or range(len(rows)) for _, item in tasks[at]()]


def spread(table, results=1 << 30, piece=1 << 20, store=None):
    cluster = Cluster(store or ListStore(), Limits(results, piece))
    return SparkEdges.from_driver(cluster, table, ExitStack())


def network_of(graph, partitions=2, lookahead=None, weight=None, **limits):
    """Load a networkx graph into a network. The keys of a multigraph are its relations."""
    relation = "key" if graph.is_multigraph() and graph.edges else None
    options = ReadOptions(weight=weight, relation=relation, directed=graph.is_directed())
    edges = spread(read_edges(graph, options), **limits)
    kind = Kind(graph.is_directed(), bool(weight), relations=edges.relations)
    return SparkNetwork.load(edges, kind, partitions, lookahead or Lookahead())


def arrays(graph):
    found = graph.offsets, graph.neighbours, graph.weights
    return [None if array is None else array.tolist() for array in found]
