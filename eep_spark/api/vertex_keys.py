"""Dicts whose keys are a graph's own vertices, to and from tables of ids."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pyarrow as pa

from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.io.objects.graph_objects import igraph_names, is_igraph, is_networkx
from eep_spark.io.objects.pairs import is_pairs, odd_vertices
from eep_spark.io.objects.values import ids_of, to_arrow


def own_vertices(*sources: Any) -> dict[Any, Any]:
    """Map each id to the user's own vertex, where the two differ, as a grid's tuples do."""
    own: dict[Any, Any] = {}
    for graph in (source for source in sources if isinstance(source, LoadedGraph)):
        own |= graph._own
    for vertices in map(_vertices_of, sources):
        kinds = set(map(type, vertices))
        if not (kinds <= {str} or (kinds == {int} and max(map(abs, vertices)) < 2**63)):
            ids = ids_of(vertices, "the graph").to_pylist()
            own |= {
                key: vertex
                for key, vertex in zip(ids, vertices, strict=True)
                if type(key) is not type(vertex)
            }
    return own


def _vertices_of(source: Any) -> list[Any]:
    if hasattr(type(source), "columns") or isinstance(source, str | Iterator):
        return []  # A table or a path has plain ids, and an iterator has been used up.
    if is_networkx(source):
        return list(source)
    if is_igraph(source):
        return igraph_names(source) or []
    listed = isinstance(source, Collection) and not hasattr(source, "shape")
    rows = list(source) if listed else []
    return (is_pairs(rows) and odd_vertices(rows)) or []


def as_dict(table: pa.Table, column: str, own: Mapping[Any, Any]) -> dict[Any, Any]:
    """Give a column's values by vertex, or by (vertex, side) if some id is on both sides."""
    keys = [own.get(key, key) for key in table["id"].to_pylist()]
    if "side" in table.column_names and len(set(keys)) < len(keys):
        keys = list(zip(keys, table["side"].to_pylist(), strict=True))
    return dict(zip(keys, table[column].to_pylist(), strict=True))


def from_dict(positions: Mapping[Any, Any]) -> pa.Table:
    """Turn a dict of positions into a table. This is the inverse of `as_dict`."""
    keys, name = list(positions), "the dict"
    columns = {"id": ids_of(keys, name), "position": to_arrow(list(positions.values()))}
    if keys and all(type(key) is tuple and key[1:] in ((1,), (2,)) for key in keys):
        number = {vertex: at for at, vertex in enumerate(dict.fromkeys(key[0] for key in keys))}
        if len(number) < len(keys):
            columns["id"] = ids_of(list(number), name).take([number[key[0]] for key in keys])
            columns["side"] = pa.array([int(key[1]) for key in keys])
    return pa.table(columns)
