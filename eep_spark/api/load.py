"""The public function `load`."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Unpack

from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.api.input_types import Graph
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.vertex_keys import own_vertices
from eep_spark.engines.choice import EngineOptions, open_engine, session_for
from eep_spark.temporal.graph_loading import GraphOptions, open_graph


@with_shared_keywords
def load(edges: Graph, **keywords: Unpack[PartitionKeywords]) -> LoadedGraph:
    """Read and build a graph once, to ask many questions of it.

    Every function takes the result in place of edges, and needs none of these keywords again. A
    list of loaded graphs is a series. Use ``with``, or call ``close``, to release it.

    Returns
    -------
    LoadedGraph
        The graph on its engine.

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
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with capped(placement.threads), ExitStack() as held:
        # The engine outlives this call, but a limit on threads must not.
        engine = held.enter_context(open_engine([edges], replace(placement, threads=None)))
        reading = replace(options, needs_attributes=True)
        loaded = held.enter_context(open_graph(engine, edges, reading))
        session = session_for([edges], placement) if engine.name == "spark" else None
        settled = {**keywords, "engine": engine.name, "spark": session}
        return LoadedGraph(loaded, settled, own_vertices(edges), held)
