"""What the method ``write_graph`` of a result does with its arguments."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark.api.results.table_result import paths_among
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.graph.loaded_network import LoadedNetwork
from eep_spark.io.output.destinations import PathLike, check_output
from eep_spark.io.output.graph_export import check_graph_file, write_graph
from eep_spark.positions.class_tables import rows_of_vertices
from eep_spark.temporal.graph_loading import GraphOptions, open_graph
from eep_spark.temporal.series import load_series
from eep_spark.temporal.series_plan import Series


def export_graph(
    edges: Any, options: GraphOptions, classes: pa.Table, path: PathLike, *, overwrite: bool
) -> None:
    """Load `edges`, and write them with every column of `classes` as an attribute of the vertices.

    The table must list exactly the graph's vertices, by ``id`` and any ``side``.
    """
    check_graph_file(path)
    check_output(path, inputs=paths_among(edges), overwrite=overwrite)
    with (
        open_engine([edges], EngineOptions()) as engine,
        open_graph(engine, edges, replace(options, needs_attributes=False)) as loaded,
    ):
        _write(loaded, classes, None, path)


def export_snapshot(
    series: Series,
    options: GraphOptions,
    snapshot: str,
    classes: pa.Table,
    path: PathLike,
    *,
    names: pa.Array | None = None,
    overwrite: bool,
) -> None:
    """Do what `export_graph` does for one snapshot. `names` has a label for each of `classes`."""
    check_graph_file(path)
    check_output(path, inputs=paths_among(*series.sources), overwrite=overwrite)
    with open_engine(series.sources, EngineOptions()) as engine:
        for member in load_series(engine, series, replace(options, needs_attributes=False)):
            with closing(member.loaded) as loaded:
                if member.name == snapshot:
                    _write(loaded, classes, names, path)
                    return
    raise EepError(f"these edges have no snapshot {snapshot}: give those that the result is from")


def _write(
    loaded: LoadedNetwork, classes: pa.Table, names: pa.Array | None, path: PathLike
) -> None:
    network = loaded.network
    rows = from_numpy(rows_of_vertices(network.vertices, classes, "class"))
    columns = {n: classes[n].take(rows) for n in classes.column_names if n not in ("id", "side")}
    write_graph(
        path,
        network.to_graph("a graph file"),
        network.vertices,
        columns,
        weight_decimals=loaded.weight_decimals,
        names=None if names is None else names.take(rows),
    )
