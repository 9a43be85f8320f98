"""Graphs of networkx and igraph, and scipy's sparse matrices."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from eep_spark.io.files.limits import check_declared
from eep_spark.io.graphs.building import GraphBuilder
from eep_spark.io.graphs.declared import SIDE_ATTRIBUTES, DeclaredGraph
from eep_spark.io.graphs.matrices import from_sparse, not_square
from eep_spark.io.objects.values import ids_of
from eep_spark.io.read_options import ReadOptions
from eep_spark.log import log

_NAME = "the graph"


def is_networkx(source: Any) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "adj")


def is_igraph(source: Any) -> bool:
    return hasattr(type(source), "get_edgelist") and hasattr(type(source), "vs")


def from_networkx(source: Any) -> DeclaredGraph:
    graph = GraphBuilder(_NAME)
    graph.vertices, graph.edges = dict(source.nodes(data=True)), list(source.edges(data=True))
    graph.edge_defaults = source.graph.get("edge_default", {})
    return replace(graph.build(ids_of(list(source), _NAME)), mutual=not source.is_directed())


def igraph_names(source: Any) -> list[Any] | None:
    """The vertices' names, if each has its own."""
    names = source.vs["name"] if "name" in source.vs.attributes() else []
    return names if len(set(names) - {None}) == source.vcount() else None


def from_igraph(source: Any) -> DeclaredGraph:
    names = igraph_names(source)
    if names is None and "name" in source.vs.attributes():
        log.warning("%s: some names are missing or repeated, so vertices go by number", _NAME)
    ids = ids_of(range(source.vcount()) if names is None else names, _NAME)
    src, dst = np.array(source.get_edgelist(), np.int64).reshape(-1, 2).T
    values = source.es.get_attribute_values
    attributes = {key: functools.partial(values, key) for key in source.es.attributes()}
    kinds = {key: source.vs[key] for key in SIDE_ATTRIBUTES if key in source.vs.attributes()}
    return DeclaredGraph(_NAME, ids, src, dst, not source.is_directed(), attributes, kinds=kinds)


def from_scipy(matrix: Any, options: ReadOptions) -> DeclaredGraph:
    shape, name = matrix.shape, "the matrix"
    if len(shape) != 2 or (shape[0] != shape[1] and not options.bipartite):
        raise not_square(shape, name)
    check_declared(max(shape), 2 * matrix.nnz, name)
    return from_sparse(matrix, name, 0, two_mode=bool(options.bipartite))
