"""The public function `embed`."""

from typing import Unpack

import numpy as np

from eep_spark.api.class_labels import open_with_positions
from eep_spark.api.input_types import Graph, Positions
from eep_spark.api.keywords import EdgeKeywords, with_shared_keywords
from eep_spark.api.results.table_result import paths_among
from eep_spark.api.results.tie_tables import Embedding
from eep_spark.engines.choice import EngineOptions
from eep_spark.positions.image_matrix import embedding_table
from eep_spark.positions.position_ties import count_degree_vectors
from eep_spark.temporal.graph_loading import GraphOptions


@with_shared_keywords
def embed(edges: Graph, positions: Positions, **keywords: Unpack[EdgeKeywords]) -> Embedding:
    """Give each vertex its number of ties to each position.

    Returns
    -------
    Embedding
        The counts, as a table or as a sparse matrix.

    Examples
    --------
    >>> import networkx as nx
    >>> from eep_spark import partition
    >>> path = nx.path_graph(4)
    >>> embed(path, partition(path, 0)).to_scipy().toarray().tolist()
    [[0, 1], [1, 1], [1, 1], [0, 1]]
    """
    options, placement = GraphOptions.from_keywords(keywords), EngineOptions.from_keywords(keywords)
    with open_with_positions(edges, positions, options, placement) as (loaded, names, labels):
        vectors = count_degree_vectors(loaded.network, labels)
    vertices, kind = loaded.network.vertices, loaded.network.kind
    return Embedding(
        _table=embedding_table(vectors, vertices, names, kind, loaded.weight_decimals),
        _inputs=paths_among(edges, positions),
        ids=vertices.ids.to_numpy(False),
        positions=names.to_numpy(False),
        relations=kind.relations,
        _layers=kind.layers,
        _entries=(vectors.vertex, vectors.layer.astype(np.int64) * len(names) + vectors.target),
    )
