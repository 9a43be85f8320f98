"""The public `evolve`."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from os import PathLike
from typing import Any, Unpack

import pandas as pd
import pyarrow as pa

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
from eep_spark._utils.log import log, warning_once
from eep_spark.api.class_labels import read_positions
from eep_spark.api.input_types import Graphs, Positions, When
from eep_spark.api.keywords import PartitionKeywords, defaults_of, with_shared_keywords
from eep_spark.api.results.study_result import Study
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.evolution.forecast import degree_bands
from eep_spark.evolution.measured_snapshot import (
    DEGREE_PARTITION,
    EQUITABLE,
    Snapshot,
    measure,
    partition_name,
)
from eep_spark.evolution.snapshot_pair import ChangeOptions, describe_change
from eep_spark.graph.protocols import Engine
from eep_spark.positions.canonical_labels import number_positions
from eep_spark.positions.partition_methods import (
    Recipe,
    default_epsilon,
    plain_share,
    run_method,
    split_by_side,
    starting_classes,
)
from eep_spark.temporal.graph_loading import GraphOptions
from eep_spark.temporal.series import Member, Series, load_series, name_of, plan_series

Recipes = dict[str, tuple[Recipe, Decimal]]  # with its ε, by the partition's name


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

    Each snapshot is compared with the one before it and with the first.

    Parameters
    ----------
    edges
        Timestamped edges, in any form that `partition` takes; or a list with one graph for each
        snapshot, earliest first.
    epsilon
        One or several. The baselines, ε = 0 and the degree partition, are always added.
    relative
        As for `partition`. Several give a partition for each share and each ε.
    at
        The moments of the snapshots. Each holds the edges up to and including its moment.
    every
        In place of `at`, an interval: ``"12h"``, ``"290d"``, ``"2w"``, ``"6mo"``, ``"1y"``, or a
        number where the times are plain numbers.
    window
        An interval. A snapshot then holds only the rows of that long up to its moment.
    initial, method, order
        As for `partition`.
    betweenness : {"auto", "exact", "none"} or int
        A number asks for an estimate from that many sources. ``auto`` is exact up to 5,000
        vertices, and takes 256 sources above that.
    movers
        How many vertices to list above their position's typical change, and how many below.
    seed
        For the chance levels and the sources of betweenness.
    since, until, directed, weight, ...
        As for `partition`. Degree, triangles, Shapley value and betweenness are those of the
        graph without directions, relations and weights.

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
    recipes: Recipes = {EQUITABLE: (Recipe("fast", order), Decimal(0))}
    for share in shares:
        for value in epsilons:
            name = partition_name(plain(value), plain_share(share))
            recipes.setdefault(name, (Recipe(method, order, share), value))
    change = ChangeOptions(_parse_betweenness(betweenness), int(movers), int(seed))
    series = plan_series(edges, at, every, window)
    inputs = [*series.sources, initial]
    with warning_once() as warnings, open_engine(inputs, placement) as chosen:
        classes = None if initial is None else read_positions(chosen, initial)
        tables, positions = _Run(chosen, recipes, classes, options).study(series, change)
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
        **vars(change),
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


@dataclass(frozen=True)
class _Run:
    engine: Engine
    recipes: Recipes
    initial: pa.Table | None
    options: GraphOptions

    def study(
        self, series: Series, change: ChangeOptions
    ) -> tuple[dict[str, pd.DataFrame], dict[tuple[str, str], pa.Table]]:
        """Only the first snapshot, the one before and the current one are loaded."""
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        positions = {}
        earlier: list[Snapshot] = []
        with ExitStack() as first, ExitStack() as previous, ExitStack() as current:
            for member in load_series(self.engine, series, self.options):
                snapshot = self._snapshot(member, current)
                sizes = {"vertices": snapshot.vertices, "edges": snapshot.edges}
                row = {"snapshot": snapshot.name, **member.origin, **sizes}
                parts["snapshots"].append(pd.DataFrame([row]))
                parts["partitions"].append(pd.DataFrame(snapshot.partition_sizes()))
                for name, cells in snapshot.cells.items():
                    positions[snapshot.name, name] = snapshot.network.vertices.table(position=cells)
                for other in earlier:
                    compared = _compare(other, snapshot, series, change, member.cumulative)
                    for name, table in compared.items():
                        parts[name].append(table)
                previous.close()
                (previous if earlier else first).push(current.pop_all())
                earlier = [*earlier[:1], snapshot]
        if "similarity" not in parts:
            raise EepError("no window shares a vertex with the one before it: try a longer one")
        tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
        # A comparison lacks the columns of a relation that neither of its snapshots has.
        tables["centralities"] = tables["centralities"].fillna(0)
        if len({table["id"].type for table in positions.values()}) > 1:
            for name in ("centralities", "movers"):
                tables[name]["id"] = tables[name]["id"].astype(str)
        return tables, positions

    def _snapshot(self, member: Member, held: ExitStack) -> Snapshot:
        loaded = member.loaded
        network = held.enter_context(closing(loaded)).network
        simple = held.enter_context(closing(network.simple()))
        classes = starting_classes(network, self.initial)
        cells = {
            name: run_method(network, recipe, loaded.scale(epsilon), classes).labels
            for name, (recipe, epsilon) in self.recipes.items()
        }
        scores = measure(network, simple, loaded.weight_decimals)
        degrees = scores["degree"]
        cells[DEGREE_PARTITION] = number_positions(split_by_side(degrees, network), degrees)
        bands = split_by_side(degree_bands(degrees), network)
        return Snapshot(member.name, simple, network.edges, scores, cells, bands)


def _compare(
    earlier: Snapshot, later: Snapshot, series: Series, change: ChangeOptions, cumulative: bool
) -> dict[str, pd.DataFrame]:
    log.info("comparing %s with %s", earlier.name, later.name)
    tables = describe_change(earlier, later, change, cumulative=cumulative)
    # Between windows everyone may leave. Between files, the ids are more likely at fault.
    if "similarity" not in tables and not series.timed:
        raise EepError(f"the snapshots {earlier.name} and {later.name} share no vertex id")
    return tables
