"""Directions along which a role may be halved, by power iteration in exact arithmetic.

All vectors are whole numbers, so that their products add up to the same in any order. The products
use `einsum`, because the threads of BLAS cost more than they gain on arrays this small.
"""

import numpy as np

from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.block_scans import mix_bits
from eep_spark.role_discovery.block_model.likelihood import FIRST_LAYER
from eep_spark.role_discovery.block_model.pooling import PooledVertices

# Power iteration makes POWER_ITERATIONS steps, on EMBEDDING_SIZE vectors for the embedding. That is
# rough, but each split is refined afterwards.
POWER_ITERATIONS, EMBEDDING_SIZE = 16, 8


def _whole_numbers(values: np.ndarray, largest: int = 1 << 14) -> np.ndarray:
    return np.rint(values * (largest / (np.abs(values).max() or 1)))


def _noise(hashes: np.ndarray) -> np.ndarray:
    return (hashes >> np.uint64(50)).astype(float) - (1 << 13)


def principal_scores(features: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """Project whole-numbered features on their first principal axis."""
    centred, scores = features - np.rint(features.sum(axis=0) / len(features)), _noise(hashes)
    if centred.shape[1] == 1:
        return centred[:, 0] - centred.sum() / len(centred)
    for _ in range(POWER_ITERATIONS):
        axis = _whole_numbers(np.einsum("v,vf->f", scores, centred))
        scores = _whole_numbers(np.einsum("vf,f->v", centred, axis))
    return scores


class Spectrum:
    """The singular vectors of the layers of a graph in this process, with regularised degrees."""

    def __init__(self, pool: PooledVertices) -> None:
        graph = pool.reader.graph
        assert graph is not None
        self._pool, self._offsets = pool, graph.layer_offsets.copy()
        self._arrays = graph.neighbours, pool.reader.amounts, pool.owners
        self._degrees = pool.profiles.own[:, FIRST_LAYER:].sum(axis=1)
        self._regular = self._degrees + self._degrees.sum() / pool.size

    def _two_steps(self, vector: np.ndarray) -> np.ndarray:
        """Multiply by the sum, over the layers, of adjacency × 1 / degrees × adjacencyᵀ."""
        result = np.zeros(len(vector))
        for layer, opposite in enumerate(self._pool.reader.kind.opposite):
            half = np.zeros(len(vector))
            loops.multiply(self._offsets[opposite], *self._arrays, vector, half)
            loops.multiply(
                self._offsets[layer], *self._arrays, np.rint(half / self._regular), result
            )
        return result

    def embedding(self) -> np.ndarray:
        """Return a spectral embedding, with each vertex scaled to the same length."""
        scale, seeds = self._regular**-0.5, np.arange(EMBEDDING_SIZE, dtype=np.uint64)[:, None]
        vectors = _noise(mix_bits(self._pool.hashes + seeds))
        for _ in range(POWER_ITERATIONS):
            moved = np.array([*map(self._two_steps, _whole_numbers(vectors * scale, 1 << 18))])
            moved = _whole_numbers(moved * scale)
            values, axes = np.linalg.eigh(np.einsum("av,bv->ab", moved, moved))
            values = np.maximum(values, 1e-6 * values[-1] + 1e-9)
            vectors = np.einsum("ab,av->bv", _whole_numbers(axes / np.sqrt(values), 1 << 24), moved)
        vectors *= values[:, None] ** 0.25
        return np.rint(vectors / (np.sqrt((vectors**2).sum(axis=0)) + 1e-9) * 1024).T

    def residual_signs(self, labels: np.ndarray) -> np.ndarray:
        """Return the signs of the leading singular vector, after removing each role's mean in it.

        The mean is removed separately in each stratum. The signs split a role whose halves have the
        same degree and the same ties to other roles, and differ only in their ties to each other.
        """
        blocks = np.unique(
            self._pool.profiles.strata * np.int64(256) + labels, return_inverse=True
        )[1]
        weights, sizes = np.rint(self._regular), np.bincount(blocks)
        vector = _noise(self._pool.hashes)
        for _ in range(POWER_ITERATIONS):
            vector = np.rint(self._two_steps(vector) / self._regular * 16)
            vector -= np.rint(np.bincount(blocks, vector * weights) / np.bincount(blocks, weights))[
                blocks
            ]
            # The vector is normalised separately for each role in each stratum, so that it does not
            # concentrate in one of them.
            vector = np.rint(
                vector * (4096 * sizes / (np.bincount(blocks, np.abs(vector)) + 1))[blocks]
            )
        # Within each role and stratum the smaller half gets the sign +1, so that all groups are
        # likely to label the same half alike.
        signs = np.sign(vector)
        return (signs * np.where(np.bincount(blocks, signs) > 0, -1, 1)[blocks])[:, None]
