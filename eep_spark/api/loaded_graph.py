"""The result of `load`."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, Self

from eep_spark._utils.display import Labelled, counted
from eep_spark.graph.loaded_network import GraphOwner, LoadedNetwork


class LoadedGraph(GraphOwner, Labelled):
    """A graph that `load` has read. Every function takes it in place of edges, until it is closed.

    Attributes
    ----------
    vertices, edges : int
        How many of each there are. A pair that is tied in two relations is two edges.
    directed, weighted, bipartite : bool
        The kind of graph.
    relations : tuple of str
        The sorted names of the relations. It is empty without ``relation`` or ``sign``.
    engine : {"local", "spark"}
        The engine that holds the graph.

    Examples
    --------
    >>> from eep_spark import load
    >>> with load([(1, 2), (2, 3)]) as graph:
    ...     graph.vertices, graph.edges
    (3, 2)
    """

    def __init__(
        self, loaded: LoadedNetwork, keywords: dict[str, Any], own: dict[Any, Any], held: ExitStack
    ) -> None:
        """The graph takes over the resources in `held`, and releases them on `close`."""
        network, kind = loaded.network, loaded.network.kind
        self.vertices, self.edges, self.engine = (
            len(network.vertices),
            network.edges,
            keywords["engine"],
        )
        self.directed, self.weighted, self.bipartite = kind.directed, kind.weighted, kind.two_mode
        self.relations = kind.relations
        super().__init__(loaded)
        self._keywords, self._own, self._held = keywords, own, held.pop_all()

    def close(self) -> None:
        """Release the memory, and whatever Spark has cached. Earlier results stay usable.

        Examples
        --------
        >>> from eep_spark import load
        >>> graph = load([(1, 2)])
        >>> graph.close()
        """
        self._loaded = None
        self._held.close()

    def __enter__(self) -> Self:
        self._lend()
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<LoadedGraph: {'; '.join(text for _, text in self._lines())}>"

    def _lines(self) -> list[tuple[str, str]]:
        kind = ["directed" if self.directed else "undirected"]
        kind += ["weighted"] * self.weighted + ["two-mode"] * self.bipartite
        sizes = counted(self.vertices, "vertex", "vertices"), counted(self.edges, "edge")
        lines = [
            ("Graph", ", ".join(sizes)),
            ("Kind", ", ".join(kind)),
            ("Relations", ", ".join(self.relations)),
            ("Engine", self.engine + " (closed)" * (self._loaded is None)),
        ]
        return [line for line in lines if line[1]]
