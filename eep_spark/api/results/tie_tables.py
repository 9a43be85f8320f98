"""The results of `blockmodel` and `embed`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from eep_spark._utils.argument_checks import check_choice, check_positive
from eep_spark._utils.errors import EepError, require
from eep_spark.api.results.table_result import TableResult
from eep_spark.graph.kind import Kind
from eep_spark.positions.position_ties import DrawableGraph

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MAX_NOTEBOOK_ROWS = 20


class _ShownAsRows(TableResult):
    def _repr_html_(self) -> str:
        caption = f"<p>{type(self).__name__} of {len(self._table):,} rows</p>"
        return caption + self._table.slice(0, _MAX_NOTEBOOK_ROWS).to_pandas().to_html(index=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Blockmodel(_ShownAsRows):
    """The ties between positions, and those within each position.

    Its table has a row for each ``position`` and each ``target`` that it has ties to: the
    ``edges`` between the two, and the ``least``, ``mean`` and ``greatest`` count that a member
    has. A directed graph has rows for each ``direction``, ``out`` and ``in``, and a graph with
    relations has rows for each ``relation``.

    Examples
    --------
    >>> from eep_spark import blockmodel
    >>> model = blockmodel([(1, 2), (1, 3)], {1: "hub", 2: "leaf", 3: "leaf"})
    >>> model.to_pandas()["mean"].tolist()
    [2.0, 1.0]
    """

    _sizes: pa.Table = field(repr=False)
    _kind: Kind = field(repr=False)
    _drawable: DrawableGraph | None = field(repr=False)

    def to_networkx(self) -> Any:
        """Give the graph whose vertices are the positions.

        Returns
        -------
        networkx.DiGraph
            Each position has its ``size``, and an edge for each of its outgoing rows. With
            relations it is a MultiDiGraph, whose keys are their names.

        Examples
        --------
        >>> from eep_spark import blockmodel
        >>> model = blockmodel([(1, 2), (1, 3)], {1: "hub", 2: "leaf", 3: "leaf"})
        >>> model.to_networkx().nodes["leaf"]
        {'size': 2}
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
        """Draw a heat map of the mean counts between the largest positions.

        Parameters
        ----------
        largest : int
            How many positions to show.
        relation : str, optional
            The relation to show. By default all are added up.

        Returns
        -------
        matplotlib.figure.Figure
            For a graph of up to 300 vertices, it also shows the adjacency matrix ordered by
            position, and the network.

        Examples
        --------
        >>> from eep_spark import blockmodel
        >>> figure = blockmodel([(1, 2), (1, 3)], {1: 0, 2: 1, 3: 1}).plot()
        >>> figure.savefig("blockmodel.svg")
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
            rows = rows[rows["relation"] == relation]
            layers = [layers[kind.relations.index(relation)]]
        rows = rows.groupby(["position", "target"], as_index=False)["mean"].sum()
        if self._drawable is not None:
            ids, labels, arcs = self._drawable
            names = list(map(str, ids.to_pylist()))
            small = SmallGraph(names, labels, arcs.matrix(len(labels), layers))
        return plot_blockmodel(rows, self._sizes.to_pandas(), largest, small)

    def _outgoing(self) -> pd.DataFrame:
        rows = self.to_pandas()
        return rows[rows["direction"] == "out"] if "direction" in rows else rows


@dataclass(frozen=True, eq=False, kw_only=True)
class Embedding(_ShownAsRows):
    """Each vertex's number of ties to each position, which the paper calls its degree vector.

    Its table has the columns ``id``, ``target`` and ``count``, and a row for each count above 0.

    Attributes
    ----------
    ids, positions : numpy.ndarray
        What the rows and the columns of `to_scipy` stand for, in ascending order. A two-mode graph
        has the ids of side 1 first.
    relations : tuple of str
        The sorted names of the graph's relations. If there are any, the table has a column
        ``relation``.

    Examples
    --------
    >>> from eep_spark import embed
    >>> embed([(1, 2), (1, 3)], {1: "hub", 2: "leaf", 3: "leaf"}).positions.tolist()
    ['hub', 'leaf']
    """

    ids: np.ndarray
    positions: np.ndarray
    relations: tuple[str, ...]
    _layers: int = field(repr=False)
    _entries: tuple[np.ndarray, np.ndarray] = field(repr=False)

    def to_scipy(self) -> Any:
        """Give the vectors as a sparse matrix, such as scikit-learn takes.

        Returns
        -------
        scipy.sparse.csr_matrix
            It has a row for each vertex and a column for each position. In a directed graph the
            outgoing counts are followed by the incoming ones, and so for each relation in turn.

        Examples
        --------
        >>> from eep_spark import embed
        >>> embed([(1, 2), (1, 3)], {1: 0, 2: 1, 3: 1}).to_scipy().toarray().tolist()
        [[0, 2], [1, 0], [1, 0]]
        """
        sparse = require("scipy.sparse", extra="graphs", purpose="a sparse matrix")
        shape = len(self.ids), self._layers * len(self.positions)
        return sparse.csr_matrix((self._table["count"].to_numpy(), self._entries), shape)
