"""The passes over the ties, in numpy. Spark's executors run this module."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import ranges
from eep_spark.graph.blocks import Block

# A tie's *amount* is its weight on a log scale, as an integer. An average tie has this amount.
STEPS_PER_TIE = 16
# Logarithms of weights are rounded to multiples of 1 / LOG_WEIGHT_STEPS before they are added, so
# that the total is the same in any order.
LOG_WEIGHT_STEPS = 1 << 20


class WeightScale(NamedTuple):
    """A tie of weight w counts as log(1 + w / exp(`log_typical`)) / `mean` ties."""

    log_typical: float
    mean: float


class Weighting(NamedTuple):
    """How the integer weights of snapshots that lie side by side become amounts."""

    bounds: np.ndarray  # The first row of each snapshot.
    # For each snapshot, the logarithm of the integer that stands for a weight of 1.
    log_divisors: np.ndarray
    scale: WeightScale

    def log_ratios(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return log(weight / typical weight). Logarithms keep tiny weights from underflowing."""
        offsets = self.log_divisors[np.searchsorted(self.bounds, rows, "right") - 1]
        return np.log(np.maximum(weights, 0.5)) - offsets - self.scale.log_typical

    def amounts(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return each tie's amount. It is at least 1, so that no light tie is lost."""
        ties = np.logaddexp(0, self.log_ratios(rows, weights)) / self.scale.mean
        return np.clip(np.rint(ties * STEPS_PER_TIE), 1, 2**15 - 1).astype(np.int16)


def mix_bits(values: np.ndarray) -> np.ndarray:
    """Hash each integer with the finaliser of SplitMix64."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(31)


def _layers(part: Block, weighting: Weighting) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield each layer's degrees, its neighbours and the amounts of its ties."""
    for layer, degrees in enumerate(part.degrees):
        span, amounts = part.span(layer), np.ones(1, np.int16)
        if part.weights is not None:
            amounts = weighting.amounts(np.repeat(part.members, degrees), part.weights[span])
        yield degrees, part.neighbours[span], amounts


def sum_log_weights(block: Block, weighting: Weighting) -> np.ndarray:
    """Return the sums of log(r) and log(1 + r), where r is a weight over the typical weight."""
    sums = np.zeros(2, object)  # Python's integers cannot overflow.
    for part in block.slices():
        for layer, degrees in enumerate(part.degrees):
            assert part.weights is not None
            rows = np.repeat(part.members, degrees)
            logs = weighting.log_ratios(rows, part.weights[part.span(layer)])
            steps = np.rint(np.array([logs, np.logaddexp(0, logs)]) * LOG_WEIGHT_STEPS)
            sums += steps.astype(np.int64).sum(axis=1).tolist()
    return sums


def count_ties(
    block: Block, labels: np.ndarray, roles: int, weighting: Weighting
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return members, and their amounts of ties as members × layers × the neighbour's role."""
    pieces = []
    for part in block.slices():
        size, layers = len(part.members), []
        for degrees, neighbours, amounts in _layers(part, weighting):
            slots = np.repeat(np.arange(0, size * roles, roles), degrees) + labels.take(neighbours)
            weights = None if part.weights is None else amounts
            layers.append(np.bincount(slots, weights, size * roles).reshape(size, roles))
        counts = np.stack(layers, axis=1)
        pieces.append((part.members, counts.astype(np.min_scalar_type(int(counts.max(initial=0))))))
    return pieces


def hash_ties(
    block: Block, keys: np.ndarray, weighting: Weighting
) -> tuple[np.ndarray, np.ndarray]:
    """Return the block's vertices, and a hash of each one's ties.

    The hash covers each tie's layer, its amount, and its neighbour's entry in `keys`.
    """
    pieces = []
    for part in block.slices():
        hashes = np.zeros(len(part.members), np.uint64)
        for layer, (degrees, neighbours, amounts) in enumerate(_layers(part, weighting)):
            steps = amounts.astype(int) * (STEPS_PER_TIE if part.weights is None else 1)
            terms = keys.take(neighbours) * (mix_bits(steps << 8 | layer) | np.uint64(1))
            sums = np.append(np.uint64(0), np.cumsum(terms))
            hashes += np.diff(sums[np.append(0, np.cumsum(degrees))])
        pieces.append(hashes)
    return block.members, np.concatenate(pieces)


def select_ties(
    block: Block, chances: np.ndarray, keys: np.ndarray | None, weighting: Weighting
) -> np.ndarray:
    """Return a sample of the block's ties, as arrays of vertex, neighbour, amount and layer.

    Without `keys`, it has all ties of the vertices whose entry in `chances` is not 0. With `keys`,
    a hash for each vertex, each tie is kept with the greater of its two ends' chances, as decided
    by their hashes, and is listed from one end only.
    """
    pieces = []
    for part in block.slices():
        for layer, (degrees, neighbours, amounts) in enumerate(_layers(part, weighting)):
            chosen = np.flatnonzero(chances[part.members])
            arcs = ranges(part.offsets[layer, chosen] - part.offsets[layer, 0], degrees[chosen])
            rows, others = np.repeat(part.members[chosen], degrees[chosen]), neighbours[arcs]
            columns = rows, others, np.broadcast_to(amounts, neighbours.shape)[arcs], layer
            ties = np.array(np.broadcast_arrays(*columns), np.int32)
            if keys is not None:
                draws = mix_bits(keys[rows] + keys[others]) / 2.0**64
                kept = draws <= np.maximum(chances[rows], chances[others])
                ties = ties[:, kept & (rows < others)]
            pieces.append(ties)
    return np.hstack(pieces)


def copy_block(block: Block) -> Block:
    """Return the block itself, so that a scan brings a small graph to the driver."""
    return block
