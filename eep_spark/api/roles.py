"""The public `roles`."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Literal, Unpack

from eep_spark._utils.errors import EepError
from eep_spark._utils.log import warning_once
from eep_spark.api.attribute_keyword import attributes_for, read_attributes
from eep_spark.api.input_types import Graphs, When
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.results.roles_result import Roles
from eep_spark.api.vertex_keys import own_vertices
from eep_spark.attributes.contingency import cross
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.engines.stored_files import ResultFiles
from eep_spark.role_discovery.pipeline import open_roles, wanted_roles
from eep_spark.role_discovery.storage import Earlier, read_earlier
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import name_of, plan_series
from eep_spark.vertex_features.nearest import page_peers


@with_shared_keywords
def roles(
    edges: Graphs,
    k: int | Literal["auto"] | None = None,
    *,
    model: Roles | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    resume: Roles | str | os.PathLike[str] | None = None,
    memory: bool = True,
    attributes: Any = None,
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Roles:
    """Sort the vertices into a few roles, which keep their meaning over time.

    Members of a role have about as many ties, to about the same roles. That holds on average:
    unlike positions, roles carry no ε guarantee.

    Parameters
    ----------
    edges
        One graph, as for `partition`; or a list with a graph for each snapshot, earliest first.
    k
        How many roles, up to 64; by default 8. A graph that cannot fill them gets fewer.
        ``"auto"`` gives as many as the data support.
    model
        In place of `k`: an earlier result, its ``model``, or the path of its ``model.json``.
        The vertices are then placed in those roles.
    resume
        In place of `k` and `model`: an earlier result, or its folder. Its series goes on with
        these edges, and the result has only the new snapshots.
    memory
        In a series, a vertex keeps its role until its ties give evidence of another. With False,
        each snapshot is judged alone.
    attributes
        A table of vertices: names to show, and columns to cross with the roles. By default, those
        of a graph file or graph object. They never change the roles.
    at, every, window
        Cut a timestamped edge list into snapshots, as for `evolve`. One fit serves them all.
    since, until, directed, weight, ...
        The graph, the input and the engine, as for `partition`.

    Examples
    --------
    >>> import networkx as nx
    >>> found = roles(nx.star_graph(9), k=2)
    >>> found.overview["description"][0]
    '90% of vertices, about 1 tie, all to role 1'
    >>> roles(nx.star_graph(12), model=found).to_dict()[0]
    1
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    files = ResultFiles(placement)
    earlier = None if resume is None else _earlier(resume, k, model, files)
    series = plan_series(edges, at, every, window, single=True, onward=earlier and earlier.mark)
    wanted = wanted_roles(k, earlier.model if earlier else model, options, files)
    reading = replace(options, needs_attributes=attributes is None)
    with (
        warning_once() as notes,
        open_engine(series.sources, placement) as engine,
        ExitStack() as held,
    ):
        table, state = read_attributes(engine, attributes), earlier and earlier.state
        opened = open_roles(engine, series, wanted, reading, held, memory=memory, state=state)
        found, population = opened.found, opened.found.population
        own = [member.loaded.attributes for member in opened.members]
        peers = page_peers(opened.adjacency, found)
        people = attributes_for(population.everyone, table, own)
    inputs = (*series.sources, model, resume, attributes)
    return Roles(
        _found=found,
        _mark=opened.members[-1].mark,
        _fitted=model is None and resume is None,
        _people=people,
        _crossed=cross(people, found.labels, found.model.roles, population.who) if people else None,
        _peers=peers,
        _notes=list(notes),
        _sources=[name_of(source) for source in series.sources],
        _inputs=[item for item in inputs if isinstance(item, str | os.PathLike)],
        _own=own_vertices(*series.sources),
        _seconds=opened.seconds,
    )


def _earlier(resume: Any, k: Any, model: Any, files: ResultFiles) -> Earlier:
    if k is not None or model is not None:
        raise EepError("a resumed series (--resume) keeps its roles, so give neither k nor a model")
    if isinstance(resume, Roles):
        return resume._as_earlier()
    if not isinstance(resume, str | os.PathLike):
        raise EepError(
            f"resume must be a result of roles or its folder, not a {type(resume).__name__}"
        )
    return read_earlier(resume, files)
