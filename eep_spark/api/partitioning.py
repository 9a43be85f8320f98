"""The public `partition`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack, overload

from eep_spark.api.engines import load, open_engine
from eep_spark.api.keys import own_vertices
from eep_spark.api.labels import read_positions
from eep_spark.api.methods import (
    Recipe,
    default_epsilon,
    find_partition,
    search_epsilon,
    starting_classes,
)
from eep_spark.api.options import (
    METHODS,
    ORDERS,
    PartitionOptions,
    check_choice,
    check_names,
    check_positive,
    is_several,
    parse_epsilons,
    parse_relative,
    plain,
)
from eep_spark.api.result import Partition
from eep_spark.errors import EepError


@overload
def partition(
    edges: Any,
    epsilon: float | None = None,
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    max_positions: int | None = None,
    initial: Any = None,
    **options: Unpack[PartitionOptions],
) -> Partition: ...


@overload
def partition(
    edges: Any,
    epsilon: Iterable[float],
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    initial: Any = None,
    **options: Unpack[PartitionOptions],
) -> dict[float, Partition]: ...


def partition(
    edges: Any,
    epsilon: Any = None,
    *,
    relative: float | str | None = None,
    method: str = "fast",
    order: str = "queue",
    max_positions: int | None = None,
    initial: Any = None,
    **options: Unpack[PartitionOptions],
) -> Partition | dict[float, Partition]:
    """Find positions whose members differ by at most ε in their ties to every position.

    Parameters
    ----------
    edges
        A Spark DataFrame, which runs on Spark; or a path, pandas DataFrame, Arrow table,
        networkx graph or scipy sparse matrix, which run locally.
    epsilon
        A number, or several: then the graph is loaded once, and the result is a dict by ε.
    relative
        A share, such as 0.5 or ``"50%"``. Members may also differ by that share of the least
        degree in their position, which gives hubs peers. Without `epsilon`, ε is 1, or with
        weights 0.
    method : {"fast", "coarse", "kate-ravindran", "degree"}
        ``fast`` is the algorithm of [1]_. ``coarse`` gives far fewer positions, but does not keep
        total degrees within ε. The others are baselines.
    order : {"queue", "lowest"}
        Which active cell refinement takes next.
    max_positions
        In place of `epsilon`: search for a small ε that gives at most so many positions.
    initial
        A table of ids and classes, or a dict. Vertices of different classes never share a position.
    **options
        The graph: ``since``, ``until``, ``directed``, ``weight``, ``bipartite``, ``reciprocal``.
        The input: ``src``, ``dst``, ``time``, ``sep``, ``header``, ``encoding``, ``time_format``,
        ``input_format``, ``sheet``, ``skip_bad_rows``. The engine: ``engine``, ``spark``,
        ``threads``, ``scratch``, ``partitions``, ``budget``, ``cells_per_job``.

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
    check_names(options, PartitionOptions)
    check_choice("order", order, ORDERS)
    check_choice("method", method, METHODS)
    check_positive("max_positions", max_positions)
    recipe = Recipe(method, order, parse_relative(relative))
    recipe.check(initial, options)
    weighted = options.get("weight") is not None
    if recipe.relative and epsilon is None and max_positions is None:
        epsilon = default_epsilon(weighted=weighted)
    given = (epsilon is not None) + (max_positions is not None)
    if method == "degree" and given:
        raise EepError("the degree partition takes neither an epsilon nor a number of positions")
    if method != "degree" and given != 1:
        raise EepError("give either epsilon (-e) or max_positions (--max-positions)")
    epsilons = [] if epsilon is None else parse_epsilons(epsilon, weighted=weighted)
    with open_engine([edges, initial], options) as engine:
        table = None if initial is None else read_positions(engine, initial)
        with load(engine, edges, options) as loaded:
            classes = starting_classes(loaded.network, table)
            found: dict[Any, Partition] = {}
            if max_positions is not None:
                found[None] = search_epsilon(loaded, recipe, max_positions, classes)
            elif method == "degree":
                found[None] = find_partition(loaded, recipe, 0, classes)
            for value in epsilons:
                result = find_partition(loaded, recipe, loaded.scale(value), classes)
                found[plain(value)] = replace(result, epsilon=plain(value))
    own = own_vertices(edges)
    results = {key: replace(result, _own=own) for key, result in found.items()}
    return results if is_several(epsilon) else results.popitem()[1]
