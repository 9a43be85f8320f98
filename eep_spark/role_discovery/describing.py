"""Two passes that describe finished roles: their ties, and how well each vertex fits.

Both engines run these tasks, as each is needed only once.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from eep_spark.graph.blocks import Block
from eep_spark.graph.protocols import Adjacency
from eep_spark.role_discovery.features import Units, View, count_ties, features, parts
from eep_spark.role_discovery.passes import lone_vertices, scan_all

# A misfit is stored in thousandths.
MISFIT_UNIT = 1000
# Ties are compared in these fractions of a tie, as whole numbers, which add up exactly.
_STEPS_PER_TIE = 256


class Ties(NamedTuple):
    """Totals, as layers × the members' role × the other end's role."""

    counts: np.ndarray
    amounts: np.ndarray  # the weights, or without any the counts


class Judgement(NamedTuple):
    misfits: np.ndarray  # uint16
    margins: np.ndarray  # rivals × vertices: how much more the rival role would cost


def tally(adjacency: Adjacency, labels: np.ndarray, roles: int, units: Units) -> Ties:
    counts = np.zeros((adjacency.kind.layers, roles, roles), np.int64)
    weights: dict[int, np.ndarray] = defaultdict(lambda: np.zeros_like(counts))
    for more, weighed in adjacency.scan("adding up the roles' ties", _tally, labels, roles, units):
        counts += more
        for snapshot, sums in weighed.items():
            weights[snapshot] += sums
    # Each snapshot has its own unit, and their order fixes the rounding.
    amounts = [weights[snapshot] / units.divisors[snapshot] for snapshot in sorted(weights)]
    return Ties(counts, sum(amounts, np.zeros(counts.shape) if amounts else counts.astype(float)))


def _tally(
    block: Block, labels: np.ndarray, roles: int, units: Units
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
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


def judge(
    adjacency: Adjacency,
    view: View,
    rivals: np.ndarray,
    typical: np.ndarray,
    costs: np.ndarray,
    units: Units,
) -> Judgement:
    """Compare each vertex with its role's `typical` ties, and with the roles in `rivals`.

    The misfit is the Bray–Curtis distance: the sum of the differences over the sum of both.
    """
    found = Judgement(np.zeros(len(view.labels), np.uint16), np.zeros(rivals.shape, np.int64))
    shared = view, rivals, np.rint(typical / units.tie * _STEPS_PER_TIE), costs, units
    lone = lone_vertices(adjacency)
    for pieces in scan_all(adjacency, "measuring the misfits", lone, _judge, *shared):
        for members, misfits, contested, margins in pieces:
            found.misfits[members], found.margins[:, contested] = misfits, margins
    return found


def _judge(
    block: Block,
    view: View,
    rivals: np.ndarray,
    typical: np.ndarray,
    costs: np.ndarray,
    units: Units,
) -> list[tuple[np.ndarray, ...]]:
    pieces: list[tuple[np.ndarray, ...]] = []
    for part in parts(block, view.roles):
        own, others = view.labels[part.members], rivals[:, part.members]
        counts = count_ties(part, view)
        has = np.rint(units.in_ties(part, counts) * _STEPS_PER_TIE)
        usual = typical.transpose(0, 2, 1).take(own, axis=2)
        both = np.maximum(has.sum(axis=(0, 1)) + usual.sum(axis=(0, 1)), 1)
        misfits = np.rint(np.abs(has - usual).sum(axis=(0, 1)) / both * MISFIT_UNIT)
        contested = np.flatnonzero((others != own).any(axis=0))
        margins = np.zeros((len(rivals), 0), np.int64)
        if len(contested):
            each = (costs @ features(part, counts, view, units)[:, contested]).astype(np.int64)
            columns = np.arange(len(contested))
            margins = each[others[:, contested], columns] - each[own[contested], columns]
        pieces.append((part.members, misfits.astype(np.uint16), part.members[contested], margins))
    return pieces
