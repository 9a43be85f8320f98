"""The result of `partition`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eep_spark._utils.arrow import single, to_numpy
from eep_spark._utils.display import Labelled
from eep_spark.api.results.table_result import TableResult
from eep_spark.api.vertex_keys import as_dict
from eep_spark.io.output.destinations import PathLike
from eep_spark.report.position_text import partition_lines
from eep_spark.temporal.graph_loading import GraphOptions

# The summary lists this many of the largest positions.
MAX_SHOWN = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Partition(TableResult, Labelled):
    """Who holds which position. Positions are numbered from 0 by lowest degree, then lowest id.

    Its table has the columns ``id`` and ``position``, and is ordered by id. A two-mode graph adds
    the column ``side``.

    Attributes
    ----------
    method : str
        The method that found the positions.
    epsilon : int, float or None
        The ε that was given, or that was found for ``max_positions``. It is None for a method that
        has no ε.
    relative : float
        The relative tolerance, or 0 if there was none.
    vertices, edges, positions, singletons : int
        How many of each there are. A singleton is a position with one member.
    iterations : int
        The number of active cells that refinement took in turn.
    spark_jobs : int
        The number of Spark jobs that counted ties for refinement.
    relations : tuple of str
        The sorted names of the relations whose ties were counted apart.

    Examples
    --------
    >>> from eep_spark import partition
    >>> result = partition([("a", "b"), ("b", "c")], epsilon=0)
    >>> result.positions, result.singletons
    (2, 1)
    """

    method: str
    epsilon: int | float | None
    relative: float = field(default=0, repr=False)
    vertices: int
    edges: int
    positions: int
    singletons: int
    iterations: int = field(repr=False)
    spark_jobs: int = field(repr=False)
    relations: tuple[str, ...] = field(default=(), repr=False)
    _cleaning: dict[str, int] = field(repr=False)
    _seconds: dict[str, float] = field(repr=False)
    _options: GraphOptions = field(repr=False)
    _hint: str = field(default="", repr=False)
    _own: dict[Any, Any] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[Any, int]:
        """Give each vertex's position, in the form that ``networkx.set_node_attributes`` takes.

        Returns
        -------
        dict
            The positions by the graph's own vertices. If an id is on both sides of a two-mode
            graph, all keys are ``(vertex, side)``.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([("a", "b"), ("b", "c")], 0).to_dict()
        {'a': 0, 'b': 1, 'c': 0}
        """
        return as_dict(self._table, "position", self._own)

    def write_graph(self, edges: Any, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the graph for Gephi, with each vertex's ``position`` as an attribute.

        Parameters
        ----------
        edges : path, table, graph, matrix or list of pairs
            The edges that were partitioned, since a result does not keep them. They are read with
            the same keywords as before. A graph from `load` is not read again.
        path : str or path
            A file on this machine whose name ends in ``.gexf`` or ``.graphml``.
        overwrite : bool
            Replace the file if it exists.

        Examples
        --------
        >>> import networkx as nx
        >>> from eep_spark import partition
        >>> star = nx.star_graph(3)
        >>> partition(star, 0).write_graph(star, "star.gexf")
        >>> nx.read_gexf("star.gexf").nodes["0"]["position"]
        1
        """
        from eep_spark.api.graph_file import export_graph

        export_graph(edges, self._options, self._table, path, overwrite=overwrite)

    def summary(self) -> dict[str, Any]:
        """Give the figures that ``eep partition --json`` prints.

        Returns
        -------
        dict
            The attributes, the ``largest`` positions, the rows that were left out or merged, and
            the ``seconds`` that were spent.

        Examples
        --------
        >>> from eep_spark import partition
        >>> partition([(1, 2), (2, 3), (3, 3)], 0).summary()["self_loops"]
        1
        """
        sizes = np.bincount(to_numpy(single(self._table["position"]), np.int64))
        largest = np.argsort(-sizes, kind="stable")[:MAX_SHOWN]
        return {
            **{name: value for name, value in vars(self).items() if not name.startswith("_")},
            "relations": list(self.relations),
            "largest": [{"position": int(p), "size": int(sizes[p])} for p in largest],
            **self._cleaning,
            "seconds": {name: round(value, 3) for name, value in self._seconds.items()},
        }

    def _lines(self) -> list[tuple[str, str]]:
        return partition_lines(self.summary(), self._hint)
