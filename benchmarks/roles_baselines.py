"""What roles are compared with: degree bands, Louvain's communities and graph-tool's blocks.

Each of them sees the distinct pairs of a network, without its weights or relations.
"""

import json
import os
import random
import subprocess
from collections.abc import Sequence
from pathlib import Path

import igraph
import numpy as np
import pandas as pd

from benchmarks.common import SCRATCH, run
from benchmarks.known_roles import Labelled
from eep_spark.evolution.forecast import degree_bands

# Debian's python3-graph-tool is for the system's Python.
GRAPH_TOOL_PYTHON = os.environ.get("GRAPH_TOOL_PYTHON", "/usr/bin/python3")


def _numbered(network: Labelled, directed: bool) -> tuple[pd.Index, np.ndarray]:
    """Return the ids, and the distinct pairs of their numbers without self-loops."""
    ends, ids = pd.factorize(network.edges[["src", "dst"]].to_numpy().ravel())
    pairs = ends.reshape(-1, 2)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pd.Index(ids), np.unique(pairs if directed else np.sort(pairs), axis=0)


def bands_of_degree(network: Labelled) -> pd.Series:
    ids, pairs = _numbered(network, network.directed)
    return pd.Series(degree_bands(np.bincount(pairs.ravel(), minlength=len(ids))), ids)


def louvain(network: Labelled) -> pd.Series:
    ids, pairs = _numbered(network, False)
    random.seed(0)
    return pd.Series(igraph.Graph(len(ids), pairs.tolist()).community_multilevel().membership, ids)


def graph_tool(networks: Sequence[Labelled]) -> list[pd.Series | None]:
    """Return each network's blocks, or None for each where graph-tool is not installed."""
    check = [GRAPH_TOOL_PYTHON, "-I", "-c", "import graph_tool"]
    if not Path(check[0]).exists() or subprocess.run(check, capture_output=True).returncode:
        return [None] * len(networks)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    files, indexes = [SCRATCH / f"graph-tool-{network.name}.npz" for network in networks], []
    for file, network in zip(files, networks, strict=True):
        ids, pairs = _numbered(network, network.directed)
        np.savez(file, pairs=pairs, vertices=len(ids), directed=network.directed)
        indexes.append(ids)
    done = run([GRAPH_TOOL_PYTHON, "-I", Path(__file__).with_name("graph_tool_peer.py"), *files])
    lines = done.output.splitlines()
    return [pd.Series(json.loads(line), ids) for line, ids in zip(lines, indexes, strict=True)]
