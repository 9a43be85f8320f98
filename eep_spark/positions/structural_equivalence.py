"""Structural equivalence: classes of vertices that have about the same neighbours."""

from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError, require
from eep_spark.graph.blocks import Block, whole_block
from eep_spark.graph.protocols import Network

# The structural method takes at most this many vertices, because it holds the distances between all
# pairs of them.
MAX_VERTICES = 5000
_PURPOSE = "the method structural"
# A multiplication in a dense matrix product is about this many times as fast as in a sparse one.
_DENSE_ADVANTAGE = 200


def structural_labels(network: Network, most: int) -> np.ndarray:
    """Sort the vertices into at most `most` classes, by Ward's clustering of adjacency rows.

    Vertices with equal rows of the adjacency matrix always share a class. Vertices from the two
    sides of a two-mode graph never do.
    """
    size, sides = len(network.vertices), network.vertices.sides
    if size > MAX_VERTICES:
        raise EepError(
            f"{_PURPOSE} takes up to {MAX_VERTICES:,} vertices, and this graph has {size:,}; "
            "eep roles finds a few classes at any size"
        )
    if most < 2 and sides is not None:
        raise EepError("the 2 sides cannot fit in 1 position")
    if size < 2:
        return np.zeros(size, np.int64)
    hierarchy = require("scipy.cluster.hierarchy", extra="graphs", purpose=_PURPOSE)
    from scipy.spatial.distance import squareform

    block = whole_block(network.to_graph(_PURPOSE))
    # Sort the vertices by a hash of their surroundings. scipy chooses among equal distances by the
    # order of its input, so that order must not depend on the ids.
    order = np.argsort(_fingerprints(block, sides), kind="stable")
    squares = _squared_distances(block, order)
    if sides is not None:
        # The two sides are put so far apart that they are the last clusters to be joined.
        apart = sides[order] == 1
        np.add(squares, 2 * size * squares.max() + 1, out=squares, where=apart[:, None] != apart)
    tree = hierarchy.ward(np.sqrt(squareform(squares, checks=False)))
    heights = np.append(0, tree[:, 2])  # Element i is the height of the tree after i joins.
    clusters = hierarchy.fcluster(tree, heights[max(size - most, 0)], "distance")
    return clusters[np.argsort(order)].astype(np.int64) - 1


def _squared_distances(block: Block, order: np.ndarray) -> np.ndarray:
    """Return the squared Euclidean distances between adjacency rows, arranged in `order`."""
    size = len(order)
    products = np.zeros((size, size))
    for layer in range(len(block.offsets)):
        rows = _matrix(block, layer)[order][:, order]
        if (rows.getnnz(axis=0).astype(float) ** 2).sum() * _DENSE_ADVANTAGE > size**3:
            rows = rows.toarray()
            products += rows @ rows.T
        else:
            shared = (rows @ rows.T).tocoo()
            products[shared.row, shared.col] += shared.data
    lengths = products.diagonal().copy()
    products *= -2
    products += lengths
    products += lengths[:, None]
    return np.maximum(products, 0, out=products)


def _matrix(block: Block, layer: int) -> Any:
    from scipy import sparse

    span, size = block.span(layer), len(block.members)
    neighbours = block.neighbours[span]
    amounts = np.ones(len(neighbours)) if block.weights is None else block.weights[span]
    starts = block.offsets[layer] - span.start
    return sparse.csr_matrix((amounts.astype(float), neighbours, starts), (size, size))


def _fingerprints(block: Block, sides: np.ndarray | None) -> np.ndarray:
    """Hash each vertex by colour refinement, until a round adds no more distinct hashes."""
    marks = np.zeros(len(block.members), np.uint64) if sides is None else sides.astype(np.uint64)
    distinct = 0
    while distinct < (distinct := len(np.unique(marks))):
        heard = _scrambled(marks)
        for layer in range(len(block.offsets)):
            span = block.span(layer)
            sent = heard[block.neighbours[span]]
            if block.weights is not None:
                sent = _scrambled(sent + block.weights[span].astype(np.uint64))
            totals = np.append(np.uint64(0), np.cumsum(sent))
            marks = _scrambled(marks) + np.diff(totals[block.offsets[layer] - span.start])
    return marks


def _scrambled(words: np.ndarray) -> np.ndarray:
    words = (words + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ words >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return words ^ words >> np.uint64(29)
