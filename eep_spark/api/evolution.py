"""The public `evolve`."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from numbers import Integral
from os import PathLike
from typing import Any, Unpack

import pandas as pd
import pyarrow as pa

from eep_spark import __version__
from eep_spark.analysis.change import ChangeOptions, describe_change
from eep_spark.analysis.snapshots import DEGREE_PARTITION, Snapshot, partition_name
from eep_spark.api.engines import choose_engine
from eep_spark.api.methods import run_method
from eep_spark.api.options import (
    METHODS,
    ORDERS,
    StudyOptions,
    check_choice,
    check_names,
    check_positive,
    check_seed,
    is_several,
    parse_epsilons,
)
from eep_spark.api.series import Series, check_series, name_of, read_series
from eep_spark.api.study import Study
from eep_spark.engine import Engine, Network
from eep_spark.errors import EepError
from eep_spark.io.rows.times import Moment
from eep_spark.log import log


def evolve(
    edges: Any,
    epsilon: int | Iterable[int],
    *,
    at: Iterable[Moment] | None = None,
    every: Any = None,
    method: str = "fast",
    order: str = "queue",
    betweenness: int | str = "auto",
    movers: int = 20,
    seed: int = 0,
    **options: Unpack[StudyOptions],
) -> Study:
    """Study how the positions of an undirected, unweighted network change, as in [1]_.

    Each snapshot is compared with the one before it and with the first.

    Parameters
    ----------
    edges
        Timestamped edges, in any form that `partition` takes; or a list with one graph for each
        snapshot, earliest first.
    epsilon
        One or several. The baselines, ε = 0 and the degree partition, are always added.
    at
        The moments of the snapshots. Each holds the edges up to and including its moment.
    every
        In place of `at`, an interval: ``"12h"``, ``"290d"``, ``"2w"``, ``"6mo"``, ``"1y"``, or a
        number where the times are plain numbers.
    method, order
        As for `partition`.
    betweenness : {"auto", "exact", "none"} or int
        A number asks for an estimate from that many sources. ``auto`` is exact up to 5,000
        vertices, and takes 256 sources above that.
    movers
        How many vertices to list above their position's typical change, and how many below.
    seed
        For the chance levels and the sources of betweenness.
    **options
        ``reciprocal``, and the options of `partition` for the input and the engine.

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
    given = _without_graph_kind(options)
    check_names(given, StudyOptions)
    check_choice("method", method, tuple(name for name in METHODS if name != "degree"))
    check_choice("order", order, ORDERS)
    check_positive("movers", movers)
    check_seed(seed)
    epsilons = sorted({0, *map(int, parse_epsilons(epsilon))})
    change = ChangeOptions(_parse_betweenness(betweenness), int(movers), int(seed))
    sources = list(edges) if isinstance(edges, list | tuple) else [edges]
    moments: Any = list(at) if at is not None and is_several(at) else at
    check_series(sources, moments, every)

    engine = choose_engine(sources, given)
    series = read_series(engine, sources, moments, every, given)
    recipes = {partition_name(e): (method if e else "fast", e, order) for e in epsilons}
    recipes[DEGREE_PARTITION] = ("degree", 0, order)
    tables, positions = _study(engine, series, recipes, change)
    settings = {
        "source": ", ".join(map(name_of, sources)),
        "at": None if at is None else series.origins["until"],
        "every": None if every is None else str(every),
        "epsilon": epsilons,
        "method": method,
        "order": order,
        **vars(change),
        **{name: value for name, value in given.items() if name != "spark"},
        "engine": engine.name,
        "version": __version__,
    }
    paths = [source for source in sources if isinstance(source, str | PathLike)]
    return Study(**tables, settings=settings, _positions=positions, _inputs=paths)


def _without_graph_kind(options: Mapping[str, Any]) -> dict[str, Any]:
    rest = dict(options)
    directed, weight = rest.pop("directed", False), rest.pop("weight", None)
    if directed or weight is not None:
        raise EepError(
            f"the evolution study does not support {'directed' if directed else 'weighted'} "
            "graphs, as its centralities are for plain ones; partition each snapshot and compare "
            "the results with similarity"
        )
    return rest


def _parse_betweenness(value: Any) -> int | str:
    if value in ("auto", "exact", "none"):
        return str(value)
    if isinstance(value, str | Integral) and str(value).isdecimal() and int(value) > 0:
        return int(value)
    raise EepError(f"betweenness must be auto, exact, none or a number of sources, not {value!r}")


def _study(
    engine: Engine, series: Series, recipes: Mapping[str, tuple], options: ChangeOptions
) -> tuple[dict[str, pd.DataFrame], dict[tuple[str, str], pa.Table]]:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    positions = {}
    with closing(_snapshots(engine, series, recipes)) as snapshots:
        for snapshot, earlier_ones in snapshots:
            parts["snapshots"].append(pd.DataFrame([snapshot.size()]))
            parts["partitions"].append(pd.DataFrame(snapshot.partition_sizes()))
            for name, cells in snapshot.cells.items():
                columns = {"id": snapshot.network.vertices.ids, "position": cells}
                positions[snapshot.name, name] = pa.table(columns)
            for earlier in earlier_ones:
                log.info("comparing %s with %s", earlier.name, snapshot.name)
                for name, table in describe_change(earlier, snapshot, options).items():
                    parts[name].append(table)
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
    for name, values in series.origins.items():
        tables["snapshots"].insert(1, name, values)
    if len({table["id"].type for table in positions.values()}) > 1:
        for name in ("centralities", "movers"):
            tables[name]["id"] = tables[name]["id"].astype(str)
    return tables, positions


def _snapshots(
    engine: Engine, series: Series, recipes: Mapping[str, tuple]
) -> Generator[tuple[Snapshot, list[Snapshot]], None, None]:
    """Each snapshot, with those to compare it with. No more than three are loaded at once."""
    loaded: list[Network] = []
    earlier: list[Snapshot] = []
    [origins] = series.origins.values()
    try:
        for index, edges in enumerate(series.edges):
            name, network = f"G{index + 1}", engine.load(edges)
            loaded.append(network)
            if not len(network.vertices.ids):
                raise EepError(f"the snapshot {name} ({origins[index]}) is empty")
            log.info("%s (%s): %s vertices", name, origins[index], f"{len(network.vertices.ids):,}")
            cells = {key: run_method(network, *recipe).labels for key, recipe in recipes.items()}
            snapshot = Snapshot(name, network, network.neighbourhood_centralities(), cells)
            yield snapshot, earlier
            earlier = [*earlier[:1], snapshot]
            if len(loaded) == 3:
                loaded.pop(1).close()
    finally:
        for network in loaded:
            network.close()
