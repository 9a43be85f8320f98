"""How tables name the layers of a graph."""

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import texts
from eep_spark.graph.kind import DIRECTIONS, Kind


def layer_columns(kind: Kind, layers: np.ndarray) -> dict[str, pa.Array]:
    """The ``direction`` and the ``relation`` of each given layer, where the graph has them."""
    relation, direction = np.divmod(layers, kind.directions)
    columns = {}
    if kind.directed:
        columns["direction"] = texts(DIRECTIONS, direction)
    if kind.relations:
        columns["relation"] = texts(kind.relations, relation)
    return columns


def layer_measure(kind: Kind, layer: int, measure: str) -> str:
    """A measure's name in one layer, such as ``degree`` or ``in_degree:advice``."""
    direction, relation = kind.direction_of(layer), kind.relation_of(layer)
    return f"{direction}_" * kind.directed + measure + f":{relation}" * bool(kind.relations)
