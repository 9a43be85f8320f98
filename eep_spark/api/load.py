"""The public `load`."""

from contextlib import ExitStack
from typing import Unpack

from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.api.argument_checks import check_positive
from eep_spark.api.input_types import Graph
from eep_spark.api.keywords import PartitionOptions, with_shared_keywords
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.vertex_keys import own_vertices
from eep_spark.engines import choice


@with_shared_keywords
def load(edges: Graph, **options: Unpack[PartitionOptions]) -> LoadedGraph:
    """Read and build a graph once, to ask many questions of it.

    Every function takes the result in place of edges, and needs none of these keywords again. A
    list of loaded graphs is a series. Use ``with``, or call ``close``, to release it.

    Parameters
    ----------
    edges, since, until, directed, weight, ...
        As for `partition`.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition, verify
    >>> with load(nx.karate_club_graph()) as graph:
    ...     print(repr(graph), bool(verify(graph, partition(graph, 2), 2)))
    <LoadedGraph: 34 vertices, 78 edges; undirected; local> True
    """
    if isinstance(edges, LoadedGraph):
        raise EepError("this graph is loaded already")
    check_positive("threads", options.get("threads"))
    with capped(options.get("threads")), ExitStack() as held:
        # The engine outlives this call, but a limit on threads must not.
        engine = held.enter_context(choice.open_engine([edges], {**options, "threads": None}))
        reading = {**options, "needs_attributes": True}
        loaded = held.enter_context(choice.load(engine, edges, reading))
        session = choice.session_for([edges], options) if engine.name == "spark" else None
        settled = {**options, "engine": engine.name, "spark": session}
        return LoadedGraph(loaded, settled, own_vertices(edges), held)
