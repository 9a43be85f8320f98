"""Synthetic graphs whose shortest paths are long: lattices, a road-like graph and trees."""

import numpy as np

from benchmarks.common import grid_edges
from eep_spark.graph.csr import Graph, build_graph

# A road-like graph keeps this share of a grid's edges. Its mean degree is then 2.8, as on a map.
SHARE_OF_STREETS = 0.7


def lattice(*sides: int) -> Graph:
    return build_graph(int(np.prod(sides)), *grid_edges(*sides))


def roads(side: int, *, shuffled: bool = False) -> Graph:
    """A square grid from which random edges have been removed, perhaps with its ids shuffled."""
    random, (src, dst) = np.random.default_rng(1), grid_edges(side, side)
    kept = random.random(len(src)) < SHARE_OF_STREETS
    ids = random.permutation(side**2) if shuffled else np.arange(side**2)
    return build_graph(side**2, ids[src[kept]], ids[dst[kept]])


def random_tree(vertices: int) -> Graph:
    """A tree in which each vertex's parent is a random earlier vertex."""
    children = np.arange(1, vertices)
    return build_graph(vertices, children, np.random.default_rng(1).integers(children))


def binary_tree(vertices: int) -> Graph:
    children = np.arange(1, vertices)
    return build_graph(vertices, children, (children - 1) // 2)


def star(vertices: int) -> Graph:
    return build_graph(vertices, np.zeros(vertices - 1, np.int64), np.arange(1, vertices))
