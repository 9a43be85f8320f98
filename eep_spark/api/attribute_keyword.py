"""Reading the table that the keyword ``attributes`` gives."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.graph.protocols import Engine
from eep_spark.io.graphs.graph_attributes import columns_of
from eep_spark.io.objects.values import ids_of, to_arrow


def read_attributes(
    engine: Engine, source: Any, id_column: str | int | None = None
) -> pa.Table | None:
    """Read the table that ``attributes`` gives. `id_column` is the keyword ``attributes_id``."""
    if source is None:
        if id_column is not None:
            raise EepError("--attributes-id names a column of --attributes, so give that too")
        return None
    if isinstance(source, Mapping):
        source = _from_dict(source)
    table = engine.read_vertices(source, id_column)
    if table.num_columns < 2:
        raise EepError("the table of attributes needs a column of ids and at least one more")
    return table


def _from_dict(values: Mapping[Any, Any]) -> pa.Table:
    """Make a table from a dict that maps each vertex to one value, or to a dict of values."""
    rows = [row if isinstance(row, Mapping) else {"attribute": row} for row in values.values()]
    columns = {title: to_arrow(column[:]) for title, column in columns_of(rows, {}).items()}
    return pa.table({**columns, "id": ids_of(list(values), "the attributes")})
