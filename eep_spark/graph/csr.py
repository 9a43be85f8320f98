"""A graph in memory, as compressed sparse rows over the vertices 0 to n - 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from eep_spark._utils.sorted_runs import sum_by_key
from eep_spark.graph.arcs import Column, EdgeListColumns, SortedArcs
from eep_spark.graph.kind import PLAIN, Kind

# Up to this many edges, numpy's sort takes less time than loading the kernels of `row_bands`.
MAX_EDGES_FOR_NUMPY = 1_000_000


@dataclass(frozen=True)
class Graph:
    """A graph without self-loops, and without repeated edges within a relation.

    Each layer has a row for each vertex. Row r = layer × n + v lists v's neighbours in that layer:
    it is ``neighbours[offsets[r]:offsets[r + 1]]``, ascending.
    """

    vertices: int
    offsets: np.ndarray  # Where each row starts in `neighbours`, as int64.
    neighbours: np.ndarray  # The vertex at the far end of each arc, as int32.
    weights: np.ndarray | None = None  # Each entry of `neighbours` has an int64 weight.
    kind: Kind = PLAIN
    self_loops: int = 0  # This many self-loops were dropped from the input.

    @property
    def edges(self) -> int:
        return len(self.neighbours) // 2

    @property
    def layer_offsets(self) -> np.ndarray:
        """A view of `offsets` as layers × (vertices + 1).

        A layer's last offset is the next one's first.
        """
        [step] = self.offsets.strides
        shape = self.kind.layers, self.vertices + 1
        return as_strided(self.offsets, shape, (self.vertices * step, step))

    @property
    def layer_degrees(self) -> np.ndarray:
        return np.diff(self.layer_offsets)

    @property
    def degrees(self) -> np.ndarray:
        """Each vertex's number of edges, in all layers together."""
        # Unlike `sum`, `reduce` does not copy a single layer.
        return np.diff(reduce(np.add, self.layer_offsets))


def build_graph(
    vertices: int,
    src: Column,
    dst: Column,
    weights: Column | None = None,
    relations: Column | None = None,
    kind: Kind = PLAIN,
) -> Graph:
    """Build a graph from its edges. Self-loops are dropped, and repeated edges' weights add up."""
    kind.check_size(vertices)
    edges = EdgeListColumns(src, dst, weights, relations)
    kind = kind._replace(weighted=weights is not None)
    if len(src) <= MAX_EDGES_FOR_NUMPY:
        arcs = _sort_at_once(vertices, edges, kind)
    else:
        from eep_spark.graph.row_bands import sort_in_bands

        arcs = sort_in_bands(vertices, edges, kind)
    self_loops = len(src) - arcs.unmerged // 2
    return Graph(vertices, arcs.offsets, arcs.neighbours, arcs.weights, kind, self_loops)


def _sort_at_once(vertices: int, edges: EdgeListColumns, kind: Kind) -> SortedArcs:
    columns: list[Any] = [None if column is None else column[:] for column in edges]
    if not (proper := columns[0] != columns[1]).all():
        columns = [None if column is None else column[proper] for column in columns]
    src, dst, weights, relations = columns
    # Each arc's adjacency row and neighbour are packed into one integer, so that one sort orders
    # the arcs by both.
    rows, bits = vertices * kind.layers, int(vertices).bit_length()
    word: Any = np.uint32 if rows << bits < 1 << 32 else np.int64
    keys = np.empty((2, len(src)), word)
    keys[0], keys[1] = src, dst
    keys[1] += word(vertices * kind.opposite[0])
    if relations is not None:
        keys += relations.astype(word) * word(vertices * kind.directions)
    keys <<= word(bits)
    for half, neighbours in zip(keys, (dst, src), strict=True):
        np.bitwise_or(half, neighbours, out=half, dtype=word, casting="unsafe")
    merged, weights = sum_by_key(keys.ravel(), None if weights is None else np.tile(weights, 2))
    offsets = np.searchsorted(merged, np.arange(rows + 1, dtype=word) << word(bits))
    merged &= word((1 << bits) - 1)
    return SortedArcs(offsets, merged.astype(np.int32), weights, keys.size)


def disjoint_union(graphs: Sequence[Graph], kind: Kind) -> Graph:
    """Join several graphs into one, numbering each graph's vertices after the previous graph's.

    A graph may lack some relations of `kind`. Its vertices then have no ties in those relations.
    """
    if len(graphs) == 1 and graphs[0].kind == kind:
        return graphs[0]
    firsts = np.cumsum([0, *(graph.vertices for graph in graphs)]).tolist()
    vertices, spans = firsts[-1], []
    offsets = np.zeros(kind.layers * vertices + 1, np.int64)
    for graph, first in zip(graphs, firsts, strict=False):
        for layer, own in zip(kind.layers_of(graph.kind), graph.layer_offsets, strict=True):
            row = layer * vertices + first
            offsets[row + 1 : row + 1 + graph.vertices] = np.diff(own)
            spans.append((row, first, graph, slice(own[0], own[-1])))
    np.cumsum(offsets, out=offsets)
    neighbours = np.empty(offsets[-1], np.int32)
    weights = np.empty(offsets[-1], np.int64) if kind.weighted else None
    for row, first, graph, span in spans:
        place = slice(offsets[row], offsets[row + graph.vertices])
        np.add(graph.neighbours[span], np.int32(first), out=neighbours[place])
        if weights is not None and graph.weights is not None:
            weights[place] = graph.weights[span]
    return Graph(vertices, offsets, neighbours, weights, kind)
