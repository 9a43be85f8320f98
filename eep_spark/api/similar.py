"""The public `similar`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import pyarrow as pa

from eep_spark._utils.argument_checks import check_positive, is_several
from eep_spark._utils.arrow import texts
from eep_spark._utils.errors import EepError
from eep_spark._utils.threads import capped
from eep_spark.api.features import open_features
from eep_spark.api.input_types import Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.results.roles_result import Roles
from eep_spark.api.role_arguments import RoleArguments
from eep_spark.engines.choice import EngineOptions
from eep_spark.io.objects.values import ids_of
from eep_spark.report.role_names.shared_traits import in_common
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series_plan import Series, plan_series
from eep_spark.vertex_features.similar_vertices import similar_vertices

if TYPE_CHECKING:
    import pandas as pd


DEFAULT_PEERS = 10


class Peers(NamedTuple):
    table: pa.Table
    asked: pa.Table  # A row for each vertex that was asked about, with ``peers`` and ``in_common``.
    model_id: str


@with_shared_keywords
def similar(
    edges: Graphs,
    to: Any,
    n: int = DEFAULT_PEERS,
    *,
    k: int | Literal["auto"] | None = None,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    memory: bool = True,
    groups: Literal["auto", "none"] = "auto",
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> pd.DataFrame:
    """Find the vertices that are placed most like given ones, however far away they are.

    Parameters
    ----------
    edges : path, table, graph, matrix or list
        One graph, as for `partition`; or a list with a graph for each snapshot, earliest first.
    to : vertex or list of vertices
        The vertices to find similar ones for.
    n : int
        How many to find for each.
    groups : "auto" or "none"
        Whether the roles are found across the graph's communities, as for `roles`.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``rank`` from 1, ``similar_id``, and the Euclidean ``distance`` between their
        standardised `features`. A vertex is compared with the others of its side, in the last
        snapshot that it is in. ``attrs["model_id"]`` names the model of the roles.

    Examples
    --------
    >>> import networkx as nx
    >>> similar(nx.path_graph(7), to=1, n=1, k=2)
       id  rank  similar_id  distance
    0   1     1           5       0.0
    """
    reading, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    series = plan_series(edges, at, every, window, single=True)
    wanted = RoleArguments(k, model, memory=memory, groups=groups)
    peers = find_peers(series, to, n, wanted, reading, placement)
    frame = peers.table.to_pandas()
    frame.attrs["model_id"] = peers.model_id
    return frame


def find_peers(
    series: Series,
    to: Any,
    count: int | None,
    wanted: RoleArguments,
    reading: GraphOptions,
    placement: EngineOptions,
) -> Peers:
    check_positive("n", count)
    # A tuple may be one vertex, as in a networkx grid.
    graph = series.sources[0]
    one = not is_several(to) or (isinstance(to, tuple) and hasattr(graph, "nodes") and to in graph)
    ids = ids_of(list(dict.fromkeys([to] if one else to)), "to")
    if not len(ids):
        raise EepError("give at least one vertex to compare the others with (--to)")
    with ExitStack() as held, capped(placement.threads):
        table, model, *_ = open_features(series, wanted, reading, placement, held)
        peers = similar_vertices(table, ids, count or DEFAULT_PEERS)
    found, sentences = table.found, []
    for rows, scores in peers.groups():
        sentences.append(in_common(table.names, scores, found.labels[rows], found.degrees[rows]))
    counts = (peers.rows >= 0).sum(axis=1)
    asked = found.population.table(peers.asked, peers=counts, in_common=texts(sentences))
    return Peers(peers.table(found.population), asked, model.model_id)
