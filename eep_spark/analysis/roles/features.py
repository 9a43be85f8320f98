"""What a vertex is judged by, in integers, so that sums are exact in any order.

Its features are the constant 1; its size in each direction, log(1 + degree); and then, direction by
direction, its ties to each role. Executors run this module.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark.core.blocks import Block

MOST_ROLES = 64
# A feature is stored as a multiple of 1 / RESOLUTION.
RESOLUTION = 64
# d ties count as d × 40 / (d + 40), so that a hub's slight leanings do not outweigh its size.
MOST_EVIDENCE = 40
# The features of one part stay in the processor's cache, and their sums far below 2^53.
_FEATURES_PER_PART = 1 << 18


class Units(NamedTuple):
    """What the integer weights of snapshots that lie side by side stand for."""

    firsts: np.ndarray  # each snapshot's first vertex
    divisors: np.ndarray  # each snapshot's integer for a weight of 1
    tie: float  # the weight that counts as one tie

    def snapshots(self, vertices: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.firsts, vertices, side="right") - 1

    def in_ties(self, block: Block, amounts: np.ndarray) -> np.ndarray:
        """The members' sums of weights, as so many average ties."""
        if block.weights is None:
            return amounts
        return amounts / self.divisors[self.snapshots(block.members)] / self.tie


class View(NamedTuple):
    """How a vertex sees its neighbours."""

    labels: np.ndarray  # uint8: each vertex's role
    roles: int
    factors: np.ndarray | None  # snapshots × directions × roles: see `balancing.py`


class Activity(NamedTuple):
    """What does not depend on the roles, as directions × vertices."""

    sizes: np.ndarray
    strengths: np.ndarray  # at least 1, to divide by
    evidence: np.ndarray  # what a vertex's features for ties add up to


def activity(block: Block, units: Units) -> Activity:
    degrees, strengths = block.degrees, block.strengths
    return Activity(
        np.floor(np.log1p(units.in_ties(block, strengths)) * RESOLUTION + 0.5),
        np.maximum(strengths, 1.0),
        degrees * (MOST_EVIDENCE * RESOLUTION) / (degrees + MOST_EVIDENCE),
    )


def feature_count(directions: int, roles: int) -> int:
    return 1 + directions * (1 + roles)


def tie_features(directions: int, roles: int) -> list[slice]:
    """Where each direction's ties lie among the features."""
    starts = range(1 + directions, feature_count(directions, roles), roles)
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
    """Directions × roles × members: the number of ties, or their sum of weights."""
    size, roles, counts = len(block.members), view.roles, []
    for direction, degrees in enumerate(block.degrees):
        span = block.span(direction)
        slots = np.repeat(np.arange(size, dtype=np.int32), degrees)
        slots += np.multiply(view.labels.take(block.neighbours[span]), size, dtype=np.int32)
        if block.weights is None:
            counts.append(np.bincount(slots, minlength=roles * size))
        else:
            counts.append(np.zeros(roles * size, np.int64))
            np.add.at(counts[-1], slots, block.weights[span])
    return np.reshape(counts, (len(counts), roles, size))


def features(block: Block, counts: np.ndarray, view: View, units: Units) -> np.ndarray:
    """Features × members. They are whole numbers, held as floats for fast products."""
    directions, roles, size = counts.shape
    sizes, strengths, evidence = activity(block, units)
    found = np.empty((feature_count(directions, roles), size))
    found[0], found[1 : 1 + directions] = 1, sizes
    ties = found[1 + directions :].reshape(counts.shape)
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
