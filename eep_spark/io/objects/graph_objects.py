"""Reading the graphs of networkx and igraph, and scipy's sparse matrices."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from eep_spark._utils.log import log
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.graphs.adjacency_matrix import from_sparse, not_square
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import GraphBuilder
from eep_spark.io.objects.values import ids_of
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import given_columns

_NAME = "the graph"


def is_networkx(source: Any) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "adj")


def is_igraph(source: Any) -> bool:
    return hasattr(type(source), "get_edgelist") and hasattr(type(source), "vs")


def from_networkx(source: Any, options: ReadOptions) -> DeclaredGraph:
    graph = GraphBuilder(_NAME)
    graph.vertices, graph.edges = dict(source.nodes(data=True)), list(source.edges(data=True))
    graph.edge_defaults = source.graph.get("edge_default", {})
    built = graph.build(ids_of(list(source), _NAME))
    attributes = dict(built.attributes)
    # Use a multigraph's edge keys as the names of relations, unless they are all integers, which
    # only number parallel edges. The options can ask for the keys in either case.
    if source.is_multigraph():
        keys = [key for _, _, key in source.edges(keys=True)]
        if "key" in given_columns(options).values():
            attributes.setdefault("key", keys)
        elif options.relation is not None or not all(isinstance(key, int) for key in keys):
            attributes.setdefault("relation", keys)
    return replace(built, attributes=attributes, mutual=not source.is_directed())


def igraph_names(source: Any) -> list[Any] | None:
    """Return the names of an igraph graph's vertices, or None if any is missing or repeated."""
    names = source.vs["name"] if "name" in source.vs.attributes() else []
    return names if len(set(names) - {None}) == source.vcount() else None


def from_igraph(source: Any) -> DeclaredGraph:
    names = igraph_names(source)
    if names is None and "name" in source.vs.attributes():
        log.warning("%s: some names are missing or repeated, so vertices go by number", _NAME)
    ids = ids_of(range(source.vcount()) if names is None else names, _NAME)
    src, dst = np.array(source.get_edgelist(), np.int64).reshape(-1, 2).T
    of_edges, of_vertices = (
        {key: of[key] for key in of.attributes()} for of in (source.es, source.vs)
    )
    return DeclaredGraph(
        _NAME, ids, src, dst, not source.is_directed(), of_edges, vertex_attributes=of_vertices
    )


def from_scipy(matrix: Any, options: ReadOptions) -> DeclaredGraph:
    shape, name = matrix.shape, "the matrix"
    if len(shape) != 2 or (shape[0] != shape[1] and not options.bipartite):
        raise not_square(shape, name)
    check_declared(max(shape), 2 * matrix.nnz, name)
    return from_sparse(matrix, name, 0, two_mode=bool(options.bipartite))
