"""The ties of positions: the public `blockmodel` and `embed`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice, check_positive
from eep_spark._utils.errors import EepError, require
from eep_spark.api.class_labels import positioned
from eep_spark.api.input_types import Graph, Positions
from eep_spark.api.keywords import EdgeKeywords, with_shared_keywords
from eep_spark.engines.choice import EngineOptions
from eep_spark.graph import tie_counts
from eep_spark.graph.drawable_ties import Arcs, collect_arcs
from eep_spark.graph.kind import Kind
from eep_spark.graph.protocols import MAX_COLLECTED, Network, check_collected
from eep_spark.positions.image_matrix import blockmodel_table, embedding_table
from eep_spark.temporal.graph_loading import GraphOptions

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class _Table:
    _table: pa.Table = field(repr=False)

    def to_arrow(self) -> pa.Table:
        return self._table

    def to_pandas(self) -> pd.DataFrame:
        return self._table.to_pandas()

    def _repr_html_(self) -> str:
        caption = f"<p>{type(self).__name__} of {len(self._table):,} rows</p>"
        return caption + self._table.slice(0, 20).to_pandas().to_html(index=False)


@dataclass(frozen=True, eq=False)
class _Small:
    """What it takes to draw a small graph vertex by vertex."""

    ids: pa.Array
    labels: np.ndarray
    arcs: Arcs


@dataclass(frozen=True, eq=False)
class Blockmodel(_Table):
    """The ties between positions, a position and itself included.

    Its table has a row for each ``position`` and each ``target`` that it has ties to: the
    ``edges`` between the two, and the ``least``, ``mean`` and ``greatest`` count that a member
    has. A directed graph has rows for each ``direction``, ``out`` and ``in``, and a graph with
    relations for each ``relation``.
    """

    _sizes: pa.Table = field(repr=False)
    _kind: Kind = field(repr=False)
    _small: _Small | None = field(repr=False)

    def to_networkx(self) -> Any:
        """A DiGraph of the positions, with their ``size``, and an edge for each outgoing row.

        With relations it is a MultiDiGraph, whose keys are their names.
        """
        networkx = require("networkx", extra="graphs", purpose="a networkx graph")
        numbers = ["edges", "least", "mean", "greatest"]
        form, key = networkx.DiGraph, None
        if self._kind.relations:
            form, key = networkx.MultiDiGraph, "relation"
        graph = networkx.from_pandas_edgelist(
            self._outgoing(), "position", "target", numbers, form, edge_key=key
        )
        graph.add_nodes_from(self._sizes.to_pandas().set_index("position").to_dict("index").items())
        return graph

    def plot(self, largest: int = 30, *, relation: str | None = None) -> Figure:
        """A heat map of the mean counts between the largest positions, in one relation or all.

        Up to 300 vertices, also the adjacency matrix ordered by position, and the network.
        """
        check_positive("largest", largest)
        require("matplotlib", extra="plot", purpose="plotting")
        from eep_spark.report.blockmodel_plot import SmallGraph, plot_blockmodel

        kind, rows, small = self._kind, self._outgoing(), None
        layers = list(range(0, kind.layers, kind.directions))
        if relation is not None:
            if not kind.relations:
                raise EepError("this blockmodel has no relations: make it with relation or sign")
            check_choice("relation", relation, kind.relations)
            rows, layers = (
                rows[rows["relation"] == relation],
                [layers[kind.relations.index(relation)]],
            )
        rows = rows.groupby(["position", "target"], as_index=False)["mean"].sum()
        if self._small is not None:
            ids, labels = self._small.ids, self._small.labels
            matrix = self._small.arcs.matrix(len(labels), layers)
            small = SmallGraph(list(map(str, ids.to_pylist())), labels, matrix)
        return plot_blockmodel(rows, self._sizes.to_pandas(), largest, small)

    def _outgoing(self) -> pd.DataFrame:
        rows = self.to_pandas()
        return rows[rows["direction"] == "out"] if "direction" in rows else rows


@dataclass(frozen=True, eq=False)
class Embedding(_Table):
    """Each vertex's degree vector. Its table has ``id``, ``target`` and the non-zero ``count``.

    Attributes
    ----------
    ids, positions : numpy.ndarray
        What the rows and the columns of `to_scipy` stand for, ascending. A two-mode graph has the
        ids of side 1 first.
    relations : tuple of str
        Their names, sorted, if the graph has any. The table then has a column ``relation``.
    """

    ids: np.ndarray
    positions: np.ndarray
    relations: tuple[str, ...]
    _layers: int = field(repr=False)
    _entries: tuple[np.ndarray, np.ndarray] = field(repr=False)

    def to_scipy(self) -> Any:
        """A CSR matrix for scikit-learn. It has a column for each position.

        If directed, the out-counts are followed by the in-counts; and so for each relation in turn.
        """
        sparse = require("scipy.sparse", extra="graphs", purpose="a sparse matrix")
        shape = len(self.ids), self._layers * len(self.positions)
        return sparse.csr_matrix((self._table["count"].to_numpy(), self._entries), shape)


@with_shared_keywords
def blockmodel(
    edges: Graph,
    positions: Positions,
    **keywords: Unpack[EdgeKeywords],
) -> Blockmodel:
    """Count the ties between each pair of positions. Arguments as `verify`.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> star = nx.star_graph(5)
    >>> blockmodel(star, partition(star, 0)).to_pandas()
       position  target  edges  least  mean  greatest
    0         0       1      5      1   1.0         1
    1         1       0      5      5   5.0         5
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with positioned(edges, positions, options, placement) as (loaded, names, labels):
        network = loaded.network
        if len(names) ** 2 > MAX_COLLECTED:
            _check_size(network, "a blockmodel of so many positions")
        found = tie_counts.merge(network.scan("counting ties", tie_counts.all_cell_ties, labels))
        arcs = collect_arcs(network, slice(0, len(labels)))
    small = None if arcs is None else _Small(network.vertices.ids, labels, arcs)
    sizes = np.bincount(labels)
    table = blockmodel_table(found, names, sizes, network.kind, loaded.weight_decimals)
    return Blockmodel(table, pa.table({"position": names, "size": sizes}), network.kind, small)


@with_shared_keywords
def embed(
    edges: Graph,
    positions: Positions,
    **keywords: Unpack[EdgeKeywords],
) -> Embedding:
    """Give each vertex its number of ties to each position. Arguments as `verify`.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> path = nx.path_graph(4)
    >>> embed(path, partition(path, 0)).to_scipy().toarray().tolist()
    [[0, 1], [1, 1], [1, 1], [0, 1]]
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with positioned(edges, positions, options, placement) as (loaded, names, labels):
        network, everyone = loaded.network, np.ones(len(labels), np.bool_)
        _check_size(network, "the embedding")
        vectors = tie_counts.join(
            network.scan("counting ties", tie_counts.degree_vectors, labels, everyone)
        )
    vectors = tie_counts.take(vectors, np.lexsort((vectors.vertex, vectors.layer)))
    table = embedding_table(vectors, network.vertices, names, network.kind, loaded.weight_decimals)
    entries = vectors.vertex, vectors.layer.astype(np.int64) * len(names) + vectors.target
    axes = network.vertices.ids.to_numpy(False), names.to_numpy(False)
    return Embedding(table, *axes, network.kind.relations, network.kind.layers, entries)


def _check_size(network: Network, result: str) -> None:
    if network.graph is None:
        check_collected(network.rows, f"{result} is collected")
