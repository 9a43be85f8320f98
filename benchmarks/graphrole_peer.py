"""GraphRole's RolX, run in its own environment: a CSV of edges in, a JSON list of pairs out."""

import json
import sys

import networkx as nx
import numpy as np
import pandas as pd
from graphrole import RecursiveFeatureExtractor, RoleExtractor  # type: ignore[import-not-found]

if __name__ == "__main__":
    np.random.seed(0)
    graph = nx.from_pandas_edgelist(pd.read_csv(sys.argv[1]), "src", "dst")
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    features = RecursiveFeatureExtractor(graph).extract_features()
    # It cannot give more roles than it has features.
    extractor = RoleExtractor(n_roles=min(int(sys.argv[2]), features.shape[1]))
    extractor.extract_role_factors(features)
    print(json.dumps(list(extractor.roles.items())))
