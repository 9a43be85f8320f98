"""GraphRole's RolX, run in its own environment: a CSV of edges in, a JSON list of pairs out."""

import json
import sys

import networkx as nx
import numpy as np
import pandas as pd
from graphrole import RecursiveFeatureExtractor, RoleExtractor  # type: ignore[import-not-found]

CHECKED_UP_TO = 200


class QuickExtractor(RecursiveFeatureExtractor):
    """The same sums and means by one matrix product. GraphRole's loop takes minutes for a graph."""

    def _get_next_features(self) -> pd.DataFrame:
        nodes = list(self.graph.get_nodes())
        names = list(self._final_features[self.generation_count - 1])
        adjacency = nx.to_scipy_sparse_array(self.graph.G, nodes)
        sums = adjacency @ self._features.reindex(index=nodes, columns=names).to_numpy(float)
        means = sums / np.maximum(adjacency.sum(axis=1), 1)[:, None]
        columns = [f"{name}({how})" for how in ("sum", "mean") for name in names]
        return pd.DataFrame(np.hstack([sums, means]), nodes, columns)


if __name__ == "__main__":
    np.random.seed(0)
    graph = nx.from_pandas_edgelist(pd.read_csv(sys.argv[1]), "src", "dst")
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    features = QuickExtractor(graph).extract_features()
    if len(graph) <= CHECKED_UP_TO:
        pd.testing.assert_frame_equal(features, RecursiveFeatureExtractor(graph).extract_features())
    # It cannot give more roles than it has features.
    extractor = RoleExtractor(n_roles=min(int(sys.argv[2]), features.shape[1]))
    extractor.extract_role_factors(features)
    print(json.dumps(list(extractor.roles.items())))
