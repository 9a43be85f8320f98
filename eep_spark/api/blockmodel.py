"""The public function `blockmodel`."""

from typing import Unpack

import numpy as np
import pyarrow as pa

from eep_spark.api.class_labels import open_with_positions
from eep_spark.api.input_types import Graph, Positions
from eep_spark.api.keywords import EdgeKeywords, with_shared_keywords
from eep_spark.api.results.table_result import paths_among
from eep_spark.api.results.tie_tables import Blockmodel
from eep_spark.engines.choice import EngineOptions
from eep_spark.positions.image_matrix import blockmodel_table
from eep_spark.positions.position_ties import count_cell_ties, drawable_graph
from eep_spark.temporal.graph_loading import GraphOptions


@with_shared_keywords
def blockmodel(edges: Graph, positions: Positions, **keywords: Unpack[EdgeKeywords]) -> Blockmodel:
    """Count the ties between each pair of positions.

    Returns
    -------
    Blockmodel
        A table with a row for each pair of positions that have ties, and its plot.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> star = nx.star_graph(5)
    >>> blockmodel(star, partition(star, 0)).to_pandas()
       position  target  edges  least  mean  greatest
    0         0       1      5      1   1.0         1
    1         1       0      5      5   5.0         5
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with open_with_positions(edges, positions, options, placement) as (loaded, names, labels):
        ties = count_cell_ties(loaded.network, labels, len(names))
        drawable = drawable_graph(loaded.network, labels)
    sizes, kind = np.bincount(labels), loaded.network.kind
    return Blockmodel(
        _table=blockmodel_table(ties, names, sizes, kind, loaded.weight_decimals),
        _inputs=paths_among(edges, positions),
        _sizes=pa.table({"position": names, "size": sizes}),
        _kind=kind,
        _drawable=drawable,
    )
