"""The features from which a legacy model assigns roles. Spark's executors run this module.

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
# A vertex's numbers of ties to the roles are scaled to add up to d × 40 / (d + 40), where d is its
# degree. So a hub's many ties do not outweigh the feature log(1 + degree).
MAX_EVIDENCE = 40
# A cost is a negative log-likelihood, stored as a multiple of 1 / COST_UNIT. The hidden Markov
# model keeps its many costs in 16 bits, and so as multiples of the coarser 1 / NAT.
COST_UNIT, NAT, MAX_COST = 1024 * RESOLUTION, 64, 2**15 - 1


class Labelling(NamedTuple):
    """The current role of every vertex."""

    labels: np.ndarray  # The roles, as uint8.
    roles: int  # The number of roles.
    # Factors for the ties to each role, as snapshots × layers × roles, that correct for how common
    # the role is in the snapshot. None means no correction.
    factors: np.ndarray | None


class FixedFeatures(NamedTuple):
    """The values for each vertex that do not depend on the roles, as layers × vertices."""

    sizes: np.ndarray  # The feature log(1 + degree).
    # The vertex's sum of weights, raised to at least 1 to avoid dividing by zero.
    strengths: np.ndarray
    # The total to which the vertex's ties to all roles are scaled: d × 40 / (d + 40) for a degree
    # of d, times RESOLUTION.
    evidence: np.ndarray


def fixed_features(block: Block, units: Units) -> FixedFeatures:
    degrees, strengths = block.degrees, block.strengths
    return FixedFeatures(
        np.floor(np.log1p(units.in_ties(block, strengths)) * RESOLUTION + 0.5),
        np.maximum(strengths, 1.0),
        damped(degrees),
    )


def damped(degrees: np.ndarray) -> np.ndarray:
    """Return d × 40 / (d + 40) for each degree d, times RESOLUTION. This limits a hub's effect."""
    return degrees * float(MAX_EVIDENCE * RESOLUTION) / (degrees + MAX_EVIDENCE)


def feature_count(layers: int, roles: int) -> int:
    return 1 + layers * (1 + roles)


def heavy_ties(block: Block, units: Units) -> np.ndarray:
    """Return whether each tie weighs more than the mean of its snapshot and layer.

    The result is flat: first the block's ties in layer 0, then those in layer 1, and so on.
    """
    assert block.weights is not None
    assert units.heavy is not None
    limits = units.heavy[units.snapshots(block.members)]
    weights = np.concatenate([block.weights[block.span(layer)] for layer in range(limits.shape[1])])
    return weights > np.repeat(limits.T, block.degrees.ravel())


def count_pairs(block: Block, labels: np.ndarray, roles: int, units: Units) -> np.ndarray:
    """Count the ties as layers × a member's role × its neighbour's role.

    In a weighted graph the result has twice as many layers: the first half counts the ties of up to
    the mean weight, and the second half the heavier ties.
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
    """Return the features of the block's vertices, as features × vertices.

    They are whole numbers, held as floats for fast matrix products.
    """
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
