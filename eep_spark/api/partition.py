"""The public function `partition`."""

from collections.abc import Iterable
from typing import Any, Unpack, overload

import numpy as np

from eep_spark._utils.argument_checks import (
    EPSILON_METHODS,
    METHODS,
    ORDERS,
    check_choice,
    check_positive,
    is_several,
    parse_epsilons,
    parse_relative,
)
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark.api.class_labels import read_positions
from eep_spark.api.input_types import Graph, Positions
from eep_spark.api.keywords import PartitionKeywords, with_shared_keywords
from eep_spark.api.results.partition_result import Partition
from eep_spark.api.results.table_result import paths_among
from eep_spark.api.vertex_keys import own_vertices
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.graph.loaded_network import LoadedNetwork
from eep_spark.positions.partition_methods import (
    Recipe,
    TimedRefinement,
    default_epsilon,
    find_positions,
    plain_share,
    search_epsilon,
    starting_classes,
)
from eep_spark.report.position_text import partition_hint
from eep_spark.temporal.graph_loading import GraphOptions, open_graph


@overload
def partition(
    edges: Graph,
    epsilon: float | str | None = None,
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    max_positions: int | None = None,
    initial: Positions | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Partition: ...


@overload
def partition(
    edges: Graph,
    epsilon: Iterable[float],
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    initial: Positions | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> dict[float, Partition]: ...


@with_shared_keywords
def partition(
    edges: Graph,
    epsilon: float | str | Iterable[float] | None = None,
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    max_positions: int | None = None,
    initial: Positions | None = None,
    **keywords: Unpack[PartitionKeywords],
) -> Partition | dict[float, Partition]:
    """Find positions whose members differ by at most ε in their ties to every position.

    Parameters
    ----------
    epsilon : number or list of numbers, optional
        How far two members' numbers of ties to any position may differ. For a list, the graph is
        loaded once and partitioned for each.
    relative : float or str, optional
        A share, such as 0.5 or ``"50%"``. Members may also differ by that share of the least
        degree in their position, which gives hubs peers. Without `epsilon`, ε is then 1, or 0 if
        there are weights.
    method : {"fast", "coarse", "kate-ravindran", "degree", "structural"}
        ``fast`` is the algorithm of [1]_. ``coarse`` gives far fewer positions, but does not keep
        total degrees within ε. ``structural`` groups vertices that have about the same
        neighbours into `max_positions` classes, with no ε guarantee. The others are baselines.
    order : {"queue", "lowest"}
        Which active cell refinement takes next: the one that has waited longest, or the first in
        the partition's order.
    max_positions : int, optional
        In place of `epsilon`: search for a small ε that gives at most this many positions.
    initial : dict, path or table, optional
        Each vertex's class. Vertices of different classes never share a position.

    Returns
    -------
    Partition or dict
        Each vertex's position. For several ε, a dict has a `Partition` for each.

    Examples
    --------
    >>> import networkx as nx
    >>> partition(nx.karate_club_graph(), epsilon=2).positions
    6

    References
    ----------
    .. [1] Gupte and Ravindran, "Scalable Positional Analysis for Studying Evolution of Nodes in
       Networks", 2014.
    """
    check_choice("order", order, ORDERS)
    check_choice("method", method, METHODS)
    check_positive("max_positions", max_positions)
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    recipe = Recipe(method, order, parse_relative(relative), max_positions or 0)
    recipe.check(initial, options)
    weighted = options.weighted
    if recipe.relative and epsilon is None and max_positions is None:
        epsilon = default_epsilon(weighted=weighted)
    given = (epsilon is not None) + (max_positions is not None)
    if method == "degree" and given:
        raise EepError("the degree partition takes neither an epsilon nor a number of positions")
    if method == "structural" and (max_positions is None or epsilon is not None):
        raise EepError(
            "the method structural takes max_positions (--max-positions), and no epsilon"
        )
    if method != "degree" and given != 1:
        raise EepError("give either epsilon (-e) or max_positions (--max-positions)")
    epsilons = [] if epsilon is None else parse_epsilons(epsilon, weighted=weighted)
    found = {}
    with open_engine([edges, initial], placement) as engine:
        table = None if initial is None else read_positions(engine, initial)
        with open_graph(engine, edges, options) as loaded:
            network = loaded.network
            classes = starting_classes(network, table)
            if method not in EPSILON_METHODS:
                positions = find_positions(network, recipe, 0, classes)
                return _result(loaded, recipe, None, positions, options, (edges, initial))
            if max_positions is not None:
                positions = search_epsilon(loaded, recipe, classes)
                chosen = loaded.unscale(positions.epsilon)
                return _result(loaded, recipe, chosen, positions, options, (edges, initial))
            for value in epsilons:
                positions = find_positions(network, recipe, loaded.scale(value), classes)
                found[plain(value)] = _result(
                    loaded, recipe, plain(value), positions, options, (edges, initial)
                )
    return found if is_several(epsilon) else found.popitem()[1]


def _result(
    loaded: LoadedNetwork,
    recipe: Recipe,
    epsilon: int | float | None,
    found: TimedRefinement,
    options: GraphOptions,
    sources: tuple[Any, Any],
) -> Partition:
    network, labels = loaded.network, found.refinement.labels
    sizes, hint = np.bincount(labels), ""
    if epsilon is not None:
        hint = partition_hint(labels, network.degrees, recipe.method, bool(recipe.relative))
    return Partition(
        method=recipe.method,
        epsilon=epsilon,
        relative=plain_share(recipe.relative),
        vertices=len(network.vertices),
        edges=network.edges,
        positions=len(sizes),
        singletons=int(np.count_nonzero(sizes == 1)),
        iterations=found.refinement.iterations,
        spark_jobs=found.refinement.spark_jobs,
        relations=network.kind.relations,
        _table=network.vertices.table(position=labels),
        _cleaning={
            "self_loops": network.self_loops,
            "merged_rows": network.rows - network.self_loops - network.edges,
            "skipped_rows": loaded.skipped_rows,
            "undated_rows": loaded.undated_rows,
        },
        _seconds={"read": loaded.seconds, "refine": found.seconds},
        _hint=hint,
        _own=own_vertices(sources[0]),
        _inputs=paths_among(*sources),
        _options=options,
    )
