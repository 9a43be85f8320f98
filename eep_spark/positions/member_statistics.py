"""The table of ``eep profile``: each position's size, degrees, examples and attributes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.sorted_runs import ranges
from eep_spark.graph.layer_names import layer_measure
from eep_spark.graph.protocols import Network

EXAMPLES = 3


def profile_table(
    network: Network, names: pa.Array, labels: np.ndarray, vertex_names: pa.Array | None
) -> pa.Table:
    """Make a table with a row for each position. The examples are its members of highest degree."""
    vertices, degrees, kind = network.vertices, network.degrees, network.kind
    order = np.lexsort((-degrees, labels))
    sizes = np.bincount(labels)
    starts = np.cumsum(sizes) - sizes
    shown = np.minimum(sizes, EXAMPLES)
    bounds = np.append(0, np.cumsum(shown)).astype(np.int32)

    def examples(by: pa.Array) -> pa.Array:
        listed = by.take(order[ranges(starts, shown)]).cast(pa.string())
        return pc.binary_join(pa.ListArray.from_arrays(bounds, listed), ", ")

    sides = vertices.sides
    return pa.table(
        {
            "position": names,
            "size": sizes,
            "least_degree": degrees[order[starts + sizes - 1]],
            "mean_degree": np.bincount(labels, degrees) / sizes,
            "greatest_degree": degrees[order[starts]],
            "examples": examples(vertices.ids),
            **({} if sides is None else {"side": sides[order[starts]]}),
            **{
                f"mean_{layer_measure(kind, layer, 'degree')}": np.bincount(labels, own) / sizes
                for layer, own in enumerate(network.layer_degrees if kind.relations else ())
            },
            **({} if vertex_names is None else {"example_names": examples(vertex_names)}),
        }
    )


def attribute_columns(crossed: pa.Table, names: pa.Array) -> dict[str, pa.ChunkedArray]:
    """Summarise each attribute by position: the median if numeric, or else the commonest value.

    `crossed` is the contingency table of positions and attributes, and `names` lists the positions.
    """
    columns = {}
    crossed = crossed.filter(pc.greater(crossed["vertices"], 0))
    for title in crossed["attribute"].unique().to_pylist():
        rows = crossed.filter(pc.equal(crossed["attribute"], title))
        rows = rows.sort_by([("vertices", "descending")])
        first = rows.take(pc.index_in(names, rows["position"].combine_chunks()))
        if rows["value"].null_count:
            columns[f"median_{title}"] = first["median"]
        else:
            columns[f"commonest_{title}"] = first["value"]
            columns[f"commonest_{title}_share"] = first["share_of_position"]
    return columns
