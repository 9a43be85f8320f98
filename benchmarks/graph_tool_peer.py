"""Fits graph-tool's degree-corrected block model to edge lists. Run it in the Python that has it.

Each argument is a file of `numpy.savez`. One line of JSON for each gives the vertices' blocks.
"""

# mypy: disable-error-code="import-not-found"
import json
import sys

import numpy as np
from graph_tool import Graph, openmp_set_num_threads, seed_rng
from graph_tool.inference import minimize_blockmodel_dl

if __name__ == "__main__":
    openmp_set_num_threads(1)
    for stored in map(np.load, sys.argv[1:]):
        np.random.seed(0)
        seed_rng(1)
        graph = Graph(directed=bool(stored["directed"]))
        graph.add_vertex(int(stored["vertices"]))
        graph.add_edge_list(stored["pairs"])
        print(json.dumps(minimize_blockmodel_dl(graph).get_blocks().a.tolist()))
