"""Turns small tables of edges into what the block model takes, without the public functions."""

import numpy as np
import pandas as pd

from eep_spark.engines.local import LocalAdjacency
from eep_spark.graph.csr import build_graph, disjoint_union
from eep_spark.graph.kind import Kind
from eep_spark.role_discovery.block_model.observations import Observations


def observe(snapshots, *, directed=False, sides=None, ids=None, fresh=None):
    """Return the observations of one table or of a list of them, and the id of each vertex."""
    tables = [snapshots] if isinstance(snapshots, pd.DataFrame) else snapshots
    whole = pd.concat(tables)
    ids = pd.Index(np.unique(whole[["src", "dst"]]) if ids is None else ids)
    relations = pd.Index(sorted(set(whole.get("relation", []))))
    kind = Kind(directed, "weight" in whole, sides is not None, tuple(relations))
    graphs, who = [], []
    for table in tables:
        ends = ids.get_indexer(table["src"]), ids.get_indexer(table["dst"])
        present, rows = np.unique(np.concatenate(ends), return_inverse=True)
        weights = table["weight"].to_numpy(np.int64) if kind.weighted else None
        layers = relations.get_indexer(table["relation"]) if kind.relations else None
        graphs.append(build_graph(len(present), *rows.reshape(2, -1), weights, layers, kind))
        who.append(present.astype(np.int32))
    data = Observations(
        LocalAdjacency(disjoint_union(graphs, kind)),
        np.concatenate(who),
        np.cumsum([0, *map(len, who)]),
        np.array([sides(id_) if sides else 0 for id_ in ids], np.uint8),
        pd.util.hash_array(ids.to_numpy()),
        [0] * len(tables),
        fresh or [1.0] * len(tables),
    )
    return data, ids
