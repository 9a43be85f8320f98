"""The table of features, computed for a few vertices at a time, on threads or Spark's executors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.sorted_runs import ranges
from eep_spark.graph.blocks import Block
from eep_spark.graph.full_scan import lone_vertices, parts, scan_all, tied_vertices
from eep_spark.vertex_features import feature_columns
from eep_spark.vertex_features.feature_columns import UNIT, VertexFacts, feature_rows

if TYPE_CHECKING:
    from eep_spark.graph.protocols import Adjacency
    from eep_spark.role_discovery.findings import Findings

Result = TypeVar("Result")


class FeatureTable:
    """A table that keeps only a few bytes for each vertex, and computes its rows at each use."""

    def __init__(self, adjacency: Adjacency, found: Findings) -> None:
        self.adjacency, self.found, self.population = adjacency, found, found.population
        self._roles, size = found.model.roles, len(found.labels)
        self.names = feature_columns.column_names(adjacency.kind, self._roles)
        roles, degrees = (found.labels, self._roles), adjacency.degrees.astype(np.int32)
        log_degree = feature_columns.log_of(degrees).astype(np.uint16)
        reach, attention = np.zeros((2, size), np.uint16)
        shares, means = np.zeros((size, self._roles), np.uint8), np.zeros((size, 2), np.uint16)
        self._fill(
            [reach, attention, shares, means[:, 0]], feature_columns.first_hop, degrees, *roles
        )
        self._fill([means[:, 1]], feature_columns.neighbour_mean, attention)
        self.known = VertexFacts(
            adjacency.kind,
            found.units,
            *roles,
            degrees,
            log_degree,
            reach,
            attention,
            shares,
            means,
        )

    def scan(
        self, stage: str, task: Callable[..., Result], *shared: Any, only: np.ndarray | None = None
    ) -> Iterator[Result]:
        """Run ``task(parts, *shared)`` on the features of each block's vertices.

        If `only` is given, the task sees just those vertices.

        A part is a pair: some vertices, ascending, and their features as columns × vertices.
        """
        arguments = self.known, only, task, *shared
        # The local engine's blocks come in order and include the vertices without ties, so a plain
        # scan is enough.
        if self.adjacency.graph is not None:
            return self.adjacency.scan(stage, _with_rows, *arguments)
        lone = lone_vertices(self.adjacency)
        return scan_all(self.adjacency, stage, lone, _with_rows, *arguments)

    def _fill(self, arrays: list[np.ndarray], task: Callable[..., Any], *shared: Any) -> None:
        stage = "describing neighbourhoods"
        for pieces in self.adjacency.scan(stage, _for_each_part, self._roles, task, *shared):
            for members, *values in pieces:
                for array, found in zip(arrays, values, strict=True):
                    array[members] = found


def rows_of(block: Block, known: VertexFacts) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    return ((part.members, feature_rows(part, known)) for part in parts(block, known.roles))


def as_tables(rows: Iterable[tuple[np.ndarray, np.ndarray]], names: list[str]) -> list[pa.Table]:
    """Turn each pair (vertices, their features) into a table, with the column ``vertex`` first."""
    return [
        pa.Table.from_arrays(list(map(from_numpy, [members, *values / UNIT])), ["vertex", *names])
        for members, values in rows
    ]


def tied_tables(
    blocks: Iterable[Block], known: VertexFacts, names: list[str]
) -> Iterator[pa.Table]:
    """Yield the features of the vertices that have ties, in small tables to save memory."""
    for block in blocks:
        for part in rows_of(tied_vertices(block), known):
            yield from as_tables([part], names)


def _for_each_part(block: Block, roles: int, task: Callable[..., Any], *shared: Any) -> list[Any]:
    return [(part.members, *task(part, *shared)) for part in parts(block, roles)]


def _with_rows(
    block: Block,
    known: VertexFacts,
    only: np.ndarray | None,
    task: Callable[..., Result],
    *shared: Any,
) -> Result:
    return task(rows_of(block if only is None else _among(block, only), known), *shared)


def _among(block: Block, vertices: np.ndarray) -> Block:
    """Copy the block, keeping only the members that are among these vertices."""
    kept = np.flatnonzero(np.isin(block.members, vertices))
    sizes = block.offsets[:, kept + 1] - block.offsets[:, kept]
    arcs = ranges(block.offsets[:, kept].ravel(), sizes.ravel())
    bounds = np.append(0, np.cumsum(sizes))
    offsets = bounds[np.arange(len(sizes))[:, None] * len(kept) + np.arange(len(kept) + 1)]
    weights = None if block.weights is None else block.weights[arcs]
    return Block(block.members[kept], offsets, block.neighbours[arcs], weights)
