"""The public `features`."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from typing import Any, Literal, Unpack

from eep_spark._utils.argument_checks import check_choice
from eep_spark._utils.log import log, warning_once
from eep_spark._utils.threads import capped
from eep_spark.api.input_types import Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.loaded_graph import LoadedGraph
from eep_spark.api.results.features_result import Features as Features
from eep_spark.api.results.features_result import OpenFeatures
from eep_spark.api.results.roles_result import Roles
from eep_spark.api.role_arguments import RoleArguments
from eep_spark.attributes.vertex_groups import FOUND_GROUPS
from eep_spark.engines.choice import EngineOptions, choose_engine
from eep_spark.report.role_names.fit_warnings import fit_warnings
from eep_spark.report.role_names.short_names import with_named_roles
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import SeriesLoader
from eep_spark.temporal.series_plan import Series, plan_series
from eep_spark.vertex_features.role_features import roles_with_features


@with_shared_keywords
def features(
    edges: Graphs,
    k: int | Literal["auto"] | None = None,
    *,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    memory: bool = True,
    groups: Literal["auto", "none"] = "auto",
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Features:
    """Describe each vertex by a few dozen named numbers, for scikit-learn or MLlib.

    The numbers give its degree, its neighbourhood up to two steps away, and its ties to each role.
    With a `model`, the columns mean the same on any graph.

    Parameters
    ----------
    edges : path, table, graph, matrix or list
        One graph, as for `partition`; or a list with a graph for each snapshot, earliest first.
    groups : "auto" or "none"
        Whether the roles are found across the graph's communities, as for `roles`.

    Returns
    -------
    Features
        The table, whose rows are computed when they are asked for. Close it to release the graph.

    Examples
    --------
    >>> import networkx as nx
    >>> table = features(nx.star_graph(3), k=2).to_pandas()
    >>> table[["id", "log_degree", "log_reach", "is_role_1"]].head(2)
       id  log_degree  log_reach  is_role_1
    0   0       1.386      1.386        1.0
    1   1       0.693      1.386        0.0
    """
    reading, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    series = plan_series(edges, at, every, window, single=True)
    wanted = RoleArguments(k, model, memory=memory, groups=groups)
    with ExitStack() as held:
        opened = open_features(series, wanted, reading, placement, held)
        return Features(opened, placement.threads, held)


def open_features(
    series: Series,
    wanted: RoleArguments,
    reading: GraphOptions,
    placement: EngineOptions,
    held: ExitStack,
) -> OpenFeatures:
    """Load the graph and find its roles. The engine and the graph stay open until `held` closes."""
    check_choice("groups", wanted.groups, FOUND_GROUPS)
    options = wanted.parse(reading, placement)
    with warning_once() as notes, capped(placement.threads):
        engine = held.enter_context(closing(choose_engine(series.sources, placement)))
        result, table = roles_with_features(SeriesLoader(engine, series, reading), options, held)
        found = with_named_roles(result.found)
        for warning in fit_warnings(found, options):
            log.warning("%s", warning)
    kept = str | os.PathLike | LoadedGraph
    inputs = [source for source in (*series.sources, wanted.model) if isinstance(source, kept)]
    return OpenFeatures(table, found.model, engine, inputs, notes, result.zone)
