"""The public `roles`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, Unpack

from eep_spark._utils.log import log, warning_once
from eep_spark.api.attribute_keyword import read_attributes
from eep_spark.api.input_types import Column, Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.results.roles_result import Roles
from eep_spark.api.results.table_result import paths_among
from eep_spark.api.role_arguments import RoleArguments
from eep_spark.api.vertex_keys import own_vertices
from eep_spark.attributes.contingency import cross
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.report.role_names.fit_warnings import fit_warnings
from eep_spark.report.role_names.short_names import with_named_roles
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import SeriesLoader, name_of
from eep_spark.temporal.series_plan import plan_series
from eep_spark.vertex_features.role_features import roles_with_peers


@with_shared_keywords
def roles(
    edges: Graphs,
    k: int | Literal["auto"] | None = None,
    *,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    resume: Roles | str | os.PathLike[str] | None = None,
    refit: bool = False,
    memory: bool = True,
    groups: str = "auto",
    attributes: Any = None,
    attributes_id: Column | None = None,
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Roles:
    """Sort the vertices into a few roles, which keep their meaning over time.

    A role is the same job in any team: its members have about as many ties, to about the same
    roles. That holds on average. Unlike positions, roles carry no ε guarantee.

    Parameters
    ----------
    edges : path, table, graph, matrix or list
        One graph, as for `partition`; or a list with a graph for each snapshot, earliest first.
    resume : Roles or path, optional
        An earlier result, or its folder, to continue. Its model and windows are applied to
        `edges`, and the result has only the new snapshots. Give neither `k` nor `model` with it.
    refit : bool
        With `model` or `resume`, estimate the roles again from `edges`, starting from the stored
        ones. They keep their numbers and names, and ``role_map`` tells what became of each.

    Returns
    -------
    Roles
        The role of each vertex in each snapshot, and the tables that describe the roles.

    Examples
    --------
    >>> import networkx as nx
    >>> found = roles(nx.star_graph(9), k=2)
    >>> found.overview["description"][0]
    '90% of vertices, about 1 tie, all to role 1'
    >>> roles(nx.star_graph(12), model=found).to_dict()[0]
    1
    """
    reading, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    options = RoleArguments(k, model, resume, refit, memory, groups).parse(reading, placement)
    series = plan_series(edges, at, every, window, single=True, earlier=options.continuation)
    reading = replace(reading, needs_attributes=attributes is None)
    with warning_once() as notes, open_engine(series.sources, placement) as engine:
        table = read_attributes(engine, attributes, attributes_id)
        result, peers = roles_with_peers(SeriesLoader(engine, series, reading), options, table)
        found, people = with_named_roles(result.found), result.people
        for warning in fit_warnings(found, options):
            log.warning("%s", warning)
    assert result.state is not None
    who = found.population.who
    crossed = cross(people, found.labels, found.model.roles, who) if people else None
    return Roles(
        _found=found,
        _state=result.state,
        _stored_id=options.model.model_id if options.model else None,
        _auto=options.k == "auto",
        _left_out=result.left_out,
        _people=people,
        _attribute_table=table if options.state else None,
        _crossed=crossed,
        _peers=peers,
        _notes=list(notes),
        _series=replace(series, sources=[]),
        _reading=reading,
        _sources=[name_of(source) for source in series.sources],
        _inputs=paths_among(*series.sources, model, resume, attributes),
        _own=own_vertices(*series.sources),
        _seconds=result.seconds,
    )
