"""What a vertex is judged by, in integers, so that sums are exact in any order.

Its features are the constant 1; its size in each layer, log(1 + degree); and then, layer by layer,
its ties to each role. Executors run this module.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.temporal.weight_units import Units as Units

MAX_ROLES = 64
# A feature is stored as a multiple of 1 / RESOLUTION.
RESOLUTION = 64
# d ties count as d × 40 / (d + 40), so that a hub's slight leanings do not outweigh its size.
MAX_EVIDENCE = 40
# A cost is a multiple of 1 / COST_UNIT. Memory keeps one for every vertex, snapshot and role, in
# 16 bits, and so in the coarser unit 1 / NAT.
COST_UNIT, NAT, MAX_COST = 1024 * RESOLUTION, 64, 2**15 - 1
# A pass sums the products of every two features for each role. So many sums take 128 MB.
_MAX_SUMS = 1 << 24
# The features of one part stay in the processor's cache, and their sums far below 2^53.
_FEATURES_PER_PART = 1 << 18


class View(NamedTuple):
    """How a vertex sees its neighbours."""

    labels: np.ndarray  # uint8: each vertex's role
    roles: int
    factors: np.ndarray | None  # snapshots × layers × roles: see `balancing.py`


class Activity(NamedTuple):
    """What does not depend on the roles, as layers × vertices."""

    sizes: np.ndarray
    strengths: np.ndarray  # at least 1, to divide by
    evidence: np.ndarray  # what a vertex's features for ties add up to


def activity(block: Block, units: Units) -> Activity:
    degrees, strengths = block.degrees, block.strengths
    return Activity(
        np.floor(np.log1p(units.in_ties(block, strengths)) * RESOLUTION + 0.5),
        np.maximum(strengths, 1.0),
        damped(degrees),
    )


def damped(degrees: np.ndarray) -> np.ndarray:
    """What so many ties count for, as a feature."""
    return degrees * float(MAX_EVIDENCE * RESOLUTION) / (degrees + MAX_EVIDENCE)


def feature_count(layers: int, roles: int) -> int:
    return 1 + layers * (1 + roles)


def most_roles(layers: int) -> int:
    fitting = (k for k in range(MAX_ROLES, 0, -1) if k * feature_count(layers, k) ** 2 <= _MAX_SUMS)
    return next(fitting)


def tie_features(layers: int, roles: int) -> list[slice]:
    """Where each layer's ties lie among the features."""
    starts = range(1 + layers, feature_count(layers, roles), roles)
    return [slice(start, start + roles) for start in starts]


def parts(block: Block, roles: int) -> Iterator[Block]:
    """The block in parts with few arcs and few vertices."""
    most = _FEATURES_PER_PART // feature_count(len(block.offsets), roles)
    for piece in block.slices():
        for first in range(0, len(piece.members), most):
            yield piece._replace(
                members=piece.members[first : first + most],
                offsets=piece.offsets[:, first : first + most + 1],
            )


def count_ties(block: Block, view: View) -> np.ndarray:
    """Layers × roles × members: the number of ties, or their sum of weights."""
    size, roles, counts = len(block.members), view.roles, []
    for layer, degrees in enumerate(block.degrees):
        span = block.span(layer)
        slots = np.repeat(np.arange(size, dtype=np.int32), degrees)
        slots += np.multiply(view.labels.take(block.neighbours[span]), size, dtype=np.int32)
        if block.weights is None:
            counts.append(np.bincount(slots, minlength=roles * size))
        else:
            counts.append(np.zeros(roles * size, np.int64))
            np.add.at(counts[-1], slots, block.weights[span])
    return np.reshape(counts, (len(counts), roles, size))


def heavy_ties(block: Block, units: Units) -> np.ndarray:
    """Whether each weight is heavy, for one layer after the other."""
    assert block.weights is not None
    assert units.heavy is not None
    limits = units.heavy[units.snapshots(block.members)]
    weights = np.concatenate([block.weights[block.span(layer)] for layer in range(limits.shape[1])])
    return weights > np.repeat(limits.T, block.degrees.ravel())


def count_pairs(block: Block, labels: np.ndarray, roles: int, units: Units) -> np.ndarray:
    """The ties of each layer, as the members' role × the other end's role. Where `units` tells
    heavy ties apart, they come after the light ones, as further layers."""
    layers, degrees = len(block.offsets), block.degrees
    rows = np.arange(layers, dtype=np.int32)[:, None] * roles + labels[block.members]
    slots = np.repeat(rows * roles, degrees.ravel())
    slots += np.concatenate([labels.take(block.neighbours[block.span(n)]) for n in range(layers)])
    if units.heavy is not None:
        slots += heavy_ties(block, units) * np.int32(layers * roles**2)
        layers *= 2
    return np.bincount(slots, minlength=layers * roles**2).reshape(layers, roles, roles)


def features(block: Block, counts: np.ndarray, view: View, units: Units) -> np.ndarray:
    """Features × members. They are whole numbers, held as floats for fast products."""
    layers, roles, size = counts.shape
    sizes, strengths, evidence = activity(block, units)
    found = np.empty((feature_count(layers, roles), size))
    found[0], found[1 : 1 + layers] = 1, sizes
    ties = found[1 + layers :].reshape(counts.shape)
    np.divide(counts, strengths[:, None], out=ties)
    ties *= evidence[:, None]
    ties += 0.5
    np.floor(ties, out=ties)
    if view.factors is not None:
        before = ties.sum(axis=1, keepdims=True)
        ties *= view.factors.transpose(1, 2, 0).take(units.snapshots(block.members), axis=2)
        ties *= before / np.maximum(ties.sum(axis=1, keepdims=True), 1)
        np.floor(ties + 0.5, out=ties)
    return found
