"""The public function `evolve`."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from os import PathLike
from typing import Any, Unpack

from eep_spark import __version__
from eep_spark._utils.argument_checks import (
    EPSILON_METHODS,
    ORDERS,
    check_choice,
    check_positive,
    check_seed,
    is_several,
    parse_epsilons,
    parse_relative,
)
from eep_spark._utils.display import plain
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import warning_once
from eep_spark.api.class_labels import read_positions
from eep_spark.api.input_types import Graphs, Positions, When
from eep_spark.api.keywords import PartitionKeywords, defaults_of, with_shared_keywords
from eep_spark.api.results.study_result import Study
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.evolution.snapshot_pair import ComparisonOptions
from eep_spark.evolution.study_run import StudyPlan, run_study, study_recipes
from eep_spark.positions.partition_methods import Recipe, default_epsilon, plain_share
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import name_of
from eep_spark.temporal.series_plan import plan_series


@with_shared_keywords
def evolve(
    edges: Graphs,
    epsilon: float | Iterable[float] | None = None,
    *,
    relative: float | str | Iterable[float | str] | None = None,
    at: Iterable[When] | None = None,
    every: str | float | None = None,
    window: str | float | None = None,
    initial: Positions | None = None,
    method: str = "fast",
    order: str = "queue",
    betweenness: int | str = "auto",
    movers: int = 20,
    seed: int = 0,
    **keywords: Unpack[PartitionKeywords],
) -> Study:
    """Study how the positions of a network change, as in [1]_.

    Each snapshot is partitioned, and compared with the one before it and with the first. The
    degree, triangles, Shapley value and betweenness that the study follows are those of the graph
    without directions, relations and weights.

    Parameters
    ----------
    edges : path, table, graph or list of them
        Timestamped edges, in any form that `partition` takes; or a list with one graph for each
        snapshot, earliest first.
    epsilon : number or list of numbers, optional
        The tolerances ε, each of which gives a partition. Two baselines are always added: ε = 0,
        and the partition by degree. Give `epsilon`, `relative` or both.
    relative : number, str or list of them, optional
        The members of a position may also differ by this share of their least degree, such as
        ``0.5`` or ``"50%"``. Several shares give a partition for each share and each ε.
    initial : Partition, Roles, dict, path or table, optional
        Classes of vertices that no position may mix, as a table of ``id`` and ``position``.
    method : "fast", "coarse" or "kate-ravindran"
        The method that finds the positions, as for `partition`.
    order : "queue" or "lowest"
        The order in which refinement takes the active positions, as for `partition`.
    betweenness : "auto", "exact", "none" or int
        How betweenness is computed. A number asks for an estimate from that many sources.
        ``"auto"`` is exact up to 5,000 vertices, and takes 256 sources above that.
    movers : int
        The number of vertices to list whose change is furthest above their position's typical
        change, and the number to list that are furthest below it.
    seed : int
        The seed of the shuffles that give the chance levels, and of the sources of betweenness.

    Returns
    -------
    Study
        The study's tables, as pandas DataFrames, with methods that plot and write them.

    Examples
    --------
    >>> import networkx as nx
    >>> study = evolve([nx.path_graph(6), nx.path_graph(8)], epsilon=1)
    >>> study.similarity["partition"].tolist()
    ['epsilon=0', 'epsilon=1', 'degree']

    References
    ----------
    .. [1] Gupte and Ravindran, "Scalable Positional Analysis for Studying Evolution of Nodes in
       Networks", 2014.
    """
    check_choice("method", method, EPSILON_METHODS)
    check_choice("order", order, ORDERS)
    check_positive("movers", movers)
    check_seed(seed)
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    epsilons, shares = _parse_tolerances(epsilon, relative, options.weighted)
    Recipe(method, order, max(shares)).check(initial, options)
    recipes = study_recipes(method, order, epsilons, shares)
    comparison = ComparisonOptions(_parse_betweenness(betweenness), int(movers), int(seed))
    series = plan_series(edges, at, every, window)
    inputs = [*series.sources, initial]
    with warning_once() as warnings, open_engine(inputs, placement) as chosen:
        classes = None if initial is None else read_positions(chosen, initial)
        plan = StudyPlan(recipes, classes, comparison)
        tables, positions = run_study(chosen, series, options, plan)
    given = {**defaults_of(PartitionKeywords), **keywords}
    settings = {
        "source": ", ".join(map(name_of, series.sources)),
        "at": None if at is None else tables["snapshots"]["until"].tolist(),
        "every": None if every is None else str(every),
        "window": None if window is None else str(window),
        "epsilon": sorted({0, *map(plain, epsilons)}),
        "relative": list(map(plain_share, shares)) if any(shares) else None,
        "initial": None if initial is None else name_of(initial),
        "method": method,
        "order": order,
        **vars(comparison),
        **{name: value for name, value in given.items() if name != "spark"},
        "engine": chosen.name,
        "version": __version__,
    }
    return Study(
        **tables,
        settings=settings,
        _positions=positions,
        _inputs=[source for source in inputs if isinstance(source, str | PathLike)],
        _warnings=warnings,
    )


def _parse_tolerances(
    epsilon: Any, relative: Any, weighted: bool
) -> tuple[list[Decimal], list[Fraction]]:
    given = list(relative) if is_several(relative) else [relative]
    shares = sorted(set(map(parse_relative, given or [None])))
    if epsilon is None and not any(shares):
        raise EepError("give epsilon (-e), relative (--relative) or both")
    epsilon = default_epsilon(weighted=weighted) if epsilon is None else epsilon
    return sorted(parse_epsilons(epsilon, weighted=weighted)), shares


def _parse_betweenness(value: Any) -> int | str:
    if value in ("auto", "exact", "none"):
        return str(value)
    if isinstance(value, str | Integral) and str(value).isdecimal() and int(value) > 0:
        return int(value)
    raise EepError(f"betweenness must be auto, exact, none or a number of sources, not {value!r}")
