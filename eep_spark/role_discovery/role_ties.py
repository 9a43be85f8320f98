"""Scans that count the ties of each vertex to each role. Spark's executors run this module."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.full_scan import lone_vertices, parts, scan_all
from eep_spark.graph.protocols import Adjacency
from eep_spark.temporal.weight_units import Units

# A misfit, the distance from a vertex's ties to the mean ties of its role (from 0 to 1), is stored
# as a whole number of thousandths.
MISFIT_UNIT = 1000
# To compute misfits, amounts of ties are rounded to multiples of 1/256 of an average tie, so that
# their sums are exact.
_STEPS_PER_TIE = 256


class Ties(NamedTuple):
    """The ties between roles. Both arrays are layers × a vertex's role × its neighbour's role."""

    counts: np.ndarray
    amounts: np.ndarray  # The sums of the weights. In a graph without weights, the counts.


def count_ties(block: Block, labels: np.ndarray, roles: int) -> np.ndarray:
    """Return the ties from each vertex of the block to each role, as layers × roles × vertices.

    The values are numbers of ties or, in a weighted graph, sums of weights.
    """
    size, counts = len(block.members), []
    for layer, degrees in enumerate(block.degrees):
        span = block.span(layer)
        slots = np.repeat(np.arange(size, dtype=np.int32), degrees)
        slots += np.multiply(labels.take(block.neighbours[span]), size, dtype=np.int32)
        if block.weights is None:
            counts.append(np.bincount(slots, minlength=roles * size))
        else:
            counts.append(np.zeros(roles * size, np.int64))
            np.add.at(counts[-1], slots, block.weights[span])
    return np.reshape(counts, (len(counts), roles, size))


def ties_between_roles(adjacency: Adjacency, labels: np.ndarray, roles: int, units: Units) -> Ties:
    counts = np.zeros((adjacency.kind.layers, roles, roles), np.int64)
    weights: dict[int, np.ndarray] = defaultdict(lambda: np.zeros_like(counts))
    for more, weighed in adjacency.scan("adding up the roles' ties", _add_up, labels, roles, units):
        counts += more
        for snapshot, sums in weighed.items():
            weights[snapshot] += sums
    # The snapshots' weights are added in order of time, so that the floats round alike on every
    # engine.
    amounts = [weights[snapshot] / units.divisors[snapshot] for snapshot in sorted(weights)]
    return Ties(counts, sum(amounts, np.zeros(counts.shape) if amounts else counts.astype(float)))


def _add_up(
    block: Block, labels: np.ndarray, roles: int, units: Units
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Count the block's ties between each two roles, and sum their weights for each snapshot."""
    counts = np.zeros((len(block.offsets), roles, roles), np.int64)
    weights: dict[int, np.ndarray] = {}
    for part in block.slices():
        rows = labels[part.members].astype(np.int16) * np.int16(roles)
        snapshots = units.snapshots(part.members)
        for layer, degrees in enumerate(part.degrees):
            span = part.span(layer)
            pairs = np.repeat(rows, degrees) + labels.take(part.neighbours[span])
            counts[layer] += np.bincount(pairs, minlength=roles**2).reshape(roles, roles)
            if part.weights is None:
                continue
            for snapshot in np.flatnonzero(np.bincount(snapshots)).tolist():
                members = np.searchsorted(snapshots, [snapshot, snapshot + 1])
                arcs = slice(*part.offsets[layer, members] - span.start)
                sums = weights.setdefault(snapshot, np.zeros_like(counts))
                np.add.at(sums[layer].reshape(-1), pairs[arcs], part.weights[span][arcs])
    return counts, weights


def measure_misfits(
    adjacency: Adjacency, labels: np.ndarray, typical: np.ndarray, units: Units
) -> np.ndarray:
    """Return the Bray–Curtis distance from each vertex's ties to its role's `typical` ties.

    `typical` holds the mean ties from a member of each role to each role. The distance between
    vectors a and b is sum(|a - b|) / sum(a + b), and is returned in thousandths.
    """
    misfits, lone = np.zeros(len(labels), np.uint16), lone_vertices(adjacency)
    shared = labels, np.rint(typical / units.tie * _STEPS_PER_TIE), units
    for pieces in scan_all(adjacency, "measuring the misfits", lone, _misfits, *shared):
        for members, values in pieces:
            misfits[members] = values
    return misfits


def _misfits(
    block: Block, labels: np.ndarray, typical: np.ndarray, units: Units
) -> list[tuple[np.ndarray, np.ndarray]]:
    pieces, roles = [], typical.shape[1]
    for part in parts(block, roles):
        own = np.rint(units.in_ties(part, count_ties(part, labels, roles)) * _STEPS_PER_TIE)
        usual = typical.transpose(0, 2, 1).take(labels[part.members], axis=2)
        both = np.maximum(own.sum(axis=(0, 1)) + usual.sum(axis=(0, 1)), 1)
        misfits = np.rint(np.abs(own - usual).sum(axis=(0, 1)) / both * MISFIT_UNIT)
        pieces.append((part.members, misfits.astype(np.uint16)))
    return pieces


def shares_of(amounts: np.ndarray) -> np.ndarray:
    """Divide the amounts by their sum along the last axis. A sum of 0 gives shares of 0."""
    totals = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(totals, totals, 1)
