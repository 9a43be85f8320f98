"""The rows of an edge list, cached on Spark's executors."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import pyarrow as pa

from eep_spark.engines.spark.input import sources
from eep_spark.engines.spark.input.spark_reader import DistributedRows, SparkReader
from eep_spark.engines.spark.input.vertex_frames import read_vertices
from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.shards.upload import pieces_of
from eep_spark.engines.spark.tasks import edge_filters
from eep_spark.engines.spark.tasks.id_codes import decoded
from eep_spark.engines.spark.tasks.row_parser import as_edges
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.objects.table_pairs import as_table_pair, with_vertex_table
from eep_spark.io.readers import read_edges
from eep_spark.io.rows.joined_batches import empty_edges
from eep_spark.io.times.clock import Clock

ROWS_PER_PARTITION = 4_000_000


@dataclass(frozen=True)
class SparkEdges:
    """An `EdgeTable` in pieces. The executors apply that class's methods to each piece."""

    # The edges on the executors, as many `EdgeTable`s. Text ids may be dictionary-encoded.
    pieces: Shards
    # A table without rows that holds what applies to the whole input, such as its schema, its
    # relations and its vertices' attributes.
    whole: EdgeTable
    # An upper bound on the number of edges: filters do not count the rows that they keep.
    most_rows: int
    # Closing this stack releases the caches and broadcasts that the edges need on the cluster.
    held: ExitStack
    dated: bool = False  # This is true if every row is known to have a time.

    @classmethod
    def read(cls, reader: SparkReader, source: Any, held: ExitStack) -> Self:
        """Read any source of edges. What the driver sends out stays cached until `held` closes."""
        if pair := as_table_pair(source):
            vertices = partial(read_vertices, reader.spark, reader.cluster, pair.vertices)
            edges = cls.read(reader, pair.edges, held)
            samples = edges.pieces.then(edge_filters.first_ends).collect("sampling the ids")
            some_ends = pa.concat_arrays([edges.whole.first_ends(), *samples])
            whole = with_vertex_table(edges.whole, some_ends, vertices, reader.options)
            if (id_type := whole.rows["src"].type) != edges.whole.rows["src"].type:
                edges = replace(edges, pieces=edges.pieces.map(EdgeTable.with_id_type, id_type))
            return replace(edges, whole=whole)
        read = sources.read(reader, source, partial(read_edges, options=reader.options))
        if isinstance(read, EdgeTable):
            return cls.from_driver(reader.cluster, read, held)
        return cls.from_executors(read, held)

    @classmethod
    def from_driver(cls, cluster: Cluster, table: EdgeTable, held: ExitStack) -> Self:
        parts = pieces_of(table.rows, cluster.limits.piece)
        bare = replace(table, declared=(), attributes=None)
        pieces = cluster.spread((replace(bare, rows=rows) for rows in parts), held)
        whole = replace(table, rows=table.rows.schema.empty_table())
        return cls(pieces.keep("rows", held), whole, len(table.rows), held)

    @classmethod
    def from_executors(cls, read: DistributedRows, held: ExitStack) -> Self:
        converter, whole = read.converter, empty_edges(read.converter)
        pieces = read.tables.map(as_edges, whole)
        if converter.untied and not read.plan.options.is_snapshot:
            untied = pieces.map(decoded).then(edge_filters.untied_ends)
            for ids in untied.collect("finding the untied vertices"):
                whole = whole.declaring(ids)
        if converter.untied:
            pieces = pieces.map(EdgeTable.ties_only)
        dated = "time" in read.plan.columns and not converter.undated_rows
        return cls(pieces, whole, converter.rows, held, dated)

    def to_driver(self) -> EdgeTable:
        pieces = self.pieces.map(decoded).collect("collecting the edges")
        tables = (piece.rows for piece in pieces)
        return replace(self.whole, rows=pa.concat_tables([self.whole.rows, *tables]))

    @property
    def clock(self) -> Clock:
        return self.whole.clock

    @property
    def skipped_rows(self) -> int:
        return self.whole.skipped_rows

    @property
    def undated_rows(self) -> int:
        return self.whole.undated_rows

    @property
    def weight_decimals(self) -> int:
        return self.whole.weight_decimals

    @property
    def two_mode(self) -> bool:
        return self.whole.two_mode

    @property
    def relations(self) -> tuple[str, ...]:
        return self.whole.relations

    @property
    def attributes(self) -> pa.Table | None:
        return self.whole.attributes

    @property
    def lasting(self) -> bool:
        return self.whole.lasting

    def count(self) -> int:
        return sum(self.pieces.map(EdgeTable.count).collect("counting rows"))

    def within(self, first: float, last: float) -> Self:
        whole = self.whole.within(first, last)
        undated = whole.undated_rows + (0 if self.dated else sum(n for n, _ in self._times))
        pieces = self.pieces.map(EdgeTable.within, first, last)
        return replace(self, pieces=pieces, whole=replace(whole, undated_rows=undated), dated=True)

    def only_relations(self, names: Collection[str]) -> Self:
        pieces = self.pieces.map(EdgeTable.only_relations, names)
        return replace(self, pieces=pieces, whole=self.whole.only_relations(names))

    def reciprocal(self) -> Self:
        whole, pieces = self.whole.reciprocal(), self.pieces.map(decoded)
        # In a symmetric table or a two-mode graph, no edge has to be matched with its reverse, so
        # no shuffle is needed.
        if self.whole.symmetric or self.two_mode:
            return replace(self, pieces=pieces.map(EdgeTable.reciprocal), whole=whole)
        parts = self.pieces.cluster.partitions_for(self.most_rows, ROWS_PER_PARTITION)
        pairs = pieces.then(edge_filters.route_pairs, parts).regroup(parts, self.held)
        mutual = pairs.then(
            edge_filters.mutual_pairs, replace(self.whole, declared=(), attributes=None)
        )
        return replace(self, pieces=mutual.keep("mutual pairs", self.held), whole=whole)

    def time_range(self) -> tuple[float, float] | None:
        timed = "time" in self.whole.rows.column_names
        ends = [end for _, span in (self._times if timed else ()) for end in span or ()]
        return (min(ends), max(ends)) if ends else None

    @cached_property
    def _times(self) -> list[tuple[int, tuple[float, float] | None]]:
        """For each piece of the edges: its number of undated rows, and its first and last time."""
        return list(self.pieces.map(edge_filters.times_in).collect("finding the range of times"))
