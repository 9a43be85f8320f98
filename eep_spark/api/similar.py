"""The public `similar`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import numpy as np
import pyarrow as pa

from eep_spark._utils.argument_checks import check_positive, is_several
from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.api.features import open_features
from eep_spark.api.input_types import Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.results.roles_result import Roles
from eep_spark.engines.choice import EngineOptions
from eep_spark.graph.ids import find
from eep_spark.graph.vertices import Vertices
from eep_spark.io.objects.values import ids_of
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.vertex_features.nearest import Search
from eep_spark.vertex_features.shared_traits import in_common

if TYPE_CHECKING:
    import pandas as pd


DEFAULT_PEERS = 10


class Peers(NamedTuple):
    table: pa.Table
    asked: pa.Table  # a row for each vertex that was asked about, with ``peers`` and ``in_common``


@with_shared_keywords
def similar(
    edges: Graphs,
    to: Any,
    n: int = DEFAULT_PEERS,
    *,
    k: int | Literal["auto"] | None = None,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    memory: bool = True,
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> pd.DataFrame:
    """Find the vertices that are placed most like given ones, however far away they are.

    Parameters
    ----------
    to
        A vertex, or a list of them.
    n
        How many to find for each.
    k, model, at, ...
        As for `features`.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``rank`` from 1, ``similar_id``, and the Euclidean ``distance`` between their
        standardised `features`. A vertex is compared with the others of its side, in the last
        snapshot that it is in.

    Examples
    --------
    >>> import networkx as nx
    >>> similar(nx.path_graph(7), to=1, n=1, k=2)
       id  rank  similar_id  distance
    0   1     1           5       0.0
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    return find_peers(
        edges, to, n, k, model, memory, (at, every, window), options, placement
    ).table.to_pandas()


def find_peers(
    edges: Any,
    to: Any,
    count: int | None,
    k: Any,
    model: Any,
    memory: bool,
    cuts: tuple[Any, Any, Any],
    options: GraphOptions,
    placement: EngineOptions,
) -> Peers:
    check_positive("n", count)
    # A tuple may be one vertex, as in a networkx grid.
    one = not is_several(to) or (isinstance(to, tuple) and hasattr(edges, "nodes") and to in edges)
    wanted = ids_of(list(dict.fromkeys([to] if one else to)), "to")
    if not len(wanted):
        raise EepError("give at least one vertex to compare the others with (--to)")
    with ExitStack() as held:
        table = open_features(edges, k, model, memory, cuts, options, placement, held).table
        found, population = table.found, table.population
        latest = population.latest_rows()
        asked = latest[_vertices_named(population.everyone, wanted)]
        held.enter_context(capped(placement.threads))
        search = Search(table, np.sort(asked))
        nearest = search.nearest(count or DEFAULT_PEERS)
        as_asked = np.argsort(np.argsort(asked))
        rows, distances = nearest.rows[as_asked], nearest.distances[as_asked]
        described = np.union1d(asked, rows[rows >= 0])
        scores = search.standard_scores(described)
    sentences = []
    for row, peers in zip(asked, rows, strict=True):
        group = np.append(row, peers[peers >= 0])
        theirs = scores[:, np.searchsorted(described, group)]
        sentences.append(in_common(table.names, theirs, found.labels[group], found.degrees[group]))
    whose, rank = np.nonzero(rows >= 0)
    pairs = population.table(
        asked[whose],
        rank=rank + 1,
        similar_id=population.everyone.ids.take(from_numpy(population.who[rows[whose, rank]])),
        distance=distances[whose, rank].round(3),
    )
    peers = (rows >= 0).sum(axis=1)
    return Peers(pairs, population.table(asked, peers=peers, in_common=pa.array(sentences)))


def _vertices_named(everyone: Vertices, wanted: pa.Array) -> np.ndarray:
    """In the order asked for. An id that is on both sides of a two-mode graph names two."""
    places = find(everyone.ids, wanted)
    vertices = np.flatnonzero(places >= 0)
    if len(unknown := np.setdiff1d(np.arange(len(wanted)), places[vertices])):
        more = f", nor {len(unknown) - 1:,} more of those asked for" * (len(unknown) > 1)
        raise EepError(
            f"the graph has no vertex {wanted[int(unknown[0])].as_py()!r}{more}; its ids are such "
            f"as {', '.join(map(repr, everyone.ids[:3].to_pylist()))}"
        )
    return vertices[np.argsort(places[vertices], kind="stable")]
