"""The features by which a legacy model judges a vertex. Spark's executors run this module.

The features are the constant 1; log(1 + degree) in each layer; and then, layer by layer, the ties
to each role. They are integers, so that their sums are exact in any order.
"""

from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.role_discovery.role_ties import count_ties
from eep_spark.temporal.weight_units import Units

MAX_LEGACY_ROLES = 64
# A feature is stored as a multiple of 1 / RESOLUTION.
RESOLUTION = 64
# A vertex's d ties count as d × 40 / (d + 40), so that a hub's ties do not outweigh its degree.
MAX_EVIDENCE = 40
# A cost is a negative log-likelihood, stored as a multiple of 1 / COST_UNIT. The hidden Markov
# model keeps its many costs in 16 bits, and so as multiples of the coarser 1 / NAT.
COST_UNIT, NAT, MAX_COST = 1024 * RESOLUTION, 64, 2**15 - 1


class Labelling(NamedTuple):
    """The current role of every vertex."""

    labels: np.ndarray  # The roles, as uint8.
    roles: int
    # Factors for the ties to each role, as snapshots × layers × roles, that correct for how common
    # the role is in the snapshot. None means no correction.
    factors: np.ndarray | None


class FixedFeatures(NamedTuple):
    """The figures of each vertex that do not depend on the roles, as layers × vertices."""

    sizes: np.ndarray  # The feature log(1 + degree).
    strengths: np.ndarray  # The sums of the weights, raised to at least 1 so that they can divide.
    # The damped degree, to which a vertex's ties to all roles are scaled to add up.
    evidence: np.ndarray


def fixed_features(block: Block, units: Units) -> FixedFeatures:
    degrees, strengths = block.degrees, block.strengths
    return FixedFeatures(
        np.floor(np.log1p(units.in_ties(block, strengths)) * RESOLUTION + 0.5),
        np.maximum(strengths, 1.0),
        damped(degrees),
    )


def damped(degrees: np.ndarray) -> np.ndarray:
    """Return the amount of evidence that these numbers of ties count for, in feature units."""
    return degrees * float(MAX_EVIDENCE * RESOLUTION) / (degrees + MAX_EVIDENCE)


def feature_count(layers: int, roles: int) -> int:
    return 1 + layers * (1 + roles)


def heavy_ties(block: Block, units: Units) -> np.ndarray:
    """Return whether each tie is heavier than its layer's mean, for one layer after the other."""
    assert block.weights is not None
    assert units.heavy is not None
    limits = units.heavy[units.snapshots(block.members)]
    weights = np.concatenate([block.weights[block.span(layer)] for layer in range(limits.shape[1])])
    return weights > np.repeat(limits.T, block.degrees.ravel())


def count_pairs(block: Block, labels: np.ndarray, roles: int, units: Units) -> np.ndarray:
    """Count the ties as layers × a member's role × its neighbour's role.

    In a weighted graph, the heavy ties are counted apart, in further layers after the light ones.
    """
    layers, degrees = len(block.offsets), block.degrees
    rows = np.arange(layers, dtype=np.int32)[:, None] * roles + labels[block.members]
    slots = np.repeat(rows * roles, degrees.ravel())
    slots += np.concatenate([labels.take(block.neighbours[block.span(n)]) for n in range(layers)])
    if units.heavy is not None:
        slots += heavy_ties(block, units) * np.int32(layers * roles**2)
        layers *= 2
    return np.bincount(slots, minlength=layers * roles**2).reshape(layers, roles, roles)


def features_of(block: Block, current: Labelling, units: Units) -> np.ndarray:
    """Return features × members. They are whole numbers, held as floats for fast products."""
    counts = count_ties(block, current.labels, current.roles)
    layers, roles, size = counts.shape
    sizes, strengths, evidence = fixed_features(block, units)
    found = np.empty((feature_count(layers, roles), size))
    found[0], found[1 : 1 + layers] = 1, sizes
    ties = found[1 + layers :].reshape(counts.shape)
    np.divide(counts, strengths[:, None], out=ties)
    ties *= evidence[:, None]
    ties += 0.5
    np.floor(ties, out=ties)
    if current.factors is not None:
        before = ties.sum(axis=1, keepdims=True)
        ties *= current.factors.transpose(1, 2, 0).take(units.snapshots(block.members), axis=2)
        ties *= before / np.maximum(ties.sum(axis=1, keepdims=True), 1)
        np.floor(ties + 0.5, out=ties)
    return found
