"""What the method ``write_graph`` of a result does with its arguments."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark.api.results.table_result import paths_among
from eep_spark.engines.choice import EngineOptions, open_engine
from eep_spark.io.output.destinations import PathLike, check_output
from eep_spark.io.output.graph_export import check_graph_file, write_graph
from eep_spark.positions.class_tables import rows_of_vertices
from eep_spark.temporal.graph_loading import GraphOptions, open_graph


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
        network = loaded.network
        classes = classes.take(from_numpy(rows_of_vertices(network.vertices, classes, "class")))
        columns = {
            name: classes[name] for name in classes.column_names if name not in ("id", "side")
        }
        graph = network.to_graph("a graph file")
        write_graph(path, graph, network.vertices, columns, weight_decimals=loaded.weight_decimals)
