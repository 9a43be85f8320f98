"""How far the ties are from independent draws, measured on a bounded sample of them.

Each measure is a design effect: the number of ties that say as much as one independent tie.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import ranges
from eep_spark.role_discovery.block_model.block_scans import mix_bits
from eep_spark.role_discovery.block_model.observations import TieReader

MAX_SAMPLED_ARCS = 200_000
# Ties count as bundled only as far as all but this share of them are. Mere clustering is uneven.
BUNDLE_QUANTILE = 0.25


class DesignEffects(NamedTuple):
    """The two reasons for which ties say less than their number suggests."""

    repeats: float  # The same pair is tied in several snapshots or layers, or by a heavy weight.
    bundles: float  # Ties come in cliques, as when an e-mail joins all of its recipients.


def lowest_keys(keys: np.ndarray, sizes: np.ndarray, limit: float) -> np.ndarray:
    """Choose the items with the lowest keys whose sizes fit the limit. Equal keys go together."""
    if (total := sizes.sum()) <= limit:
        return np.ones(len(keys), bool)
    near = np.flatnonzero(keys <= min(4 * limit / total, 1) * 2.0**64)  # Sorting all would be slow.
    near = near[np.argsort(keys[near])]
    beyond = near[np.cumsum(sizes[near]) > limit]
    chosen = np.zeros(len(keys), bool)
    chosen[near[keys[near] < keys[beyond[0]]] if len(beyond) else near] = True
    return chosen


def design_effects(reader: TieReader, groups: np.ndarray | None) -> DesignEffects:
    """Measure both effects. Triangles that the vertices' groups explain are not bundles."""
    data, degrees = reader.data, reader.data.adjacency.degrees
    volumes = np.bincount(data.who, degrees, len(data.sides))
    chosen = lowest_keys(
        reader.hashes, np.where(volumes > MAX_SAMPLED_ARCS / 8, 0, volumes), MAX_SAMPLED_ARCS
    )
    chosen &= volumes <= MAX_SAMPLED_ARCS / 8
    rows, others, amounts = reader.select(chosen[data.who]).astype(np.int64)
    if not len(rows):
        return DesignEffects(1.0, 1.0)
    # Kish's formula gives the effect of the pairs' unequal totals.
    pairs = data.who[rows].astype(np.int64) << 32 | data.who[others]
    totals = np.bincount(np.unique(pairs, return_inverse=True)[1], amounts).astype(np.int64)
    repeats = float((totals**2).sum() / totals.sum() / reader.steps)
    return DesignEffects(
        max(repeats, 1.0), _bundles(reader, np.unique(rows << 32 | others), groups)
    )


def _bundles(reader: TieReader, ties: np.ndarray, groups: np.ndarray | None) -> float:
    """A clique of b vertices holds b - 1 independent ties, and each tie is in b - 2 triangles."""
    data, degrees = reader.data, reader.data.adjacency.degrees
    first, second = ties >> 32, ties & 0xFFFFFFFF
    keys = reader.hashes[data.who[first]] + mix_bits(reader.hashes[data.who[second]])
    kept = lowest_keys(mix_bits(keys), degrees[second], MAX_SAMPLED_ARCS)
    if not kept.any():
        return 1.0
    first, second, wanted = first[kept], second[kept], np.zeros(len(degrees), bool)
    wanted[second] = True
    rows, others, _ = reader.select(wanted).astype(np.int64)
    further = np.unique(rows << 32 | others)
    starts, sizes = _rows_in(further, second)
    tie = np.repeat(np.arange(len(first)), sizes)
    closing = first[tie] << 32 | further[ranges(starts, sizes)] & 0xFFFFFFFF
    triangles = np.bincount(tie, np.isin(closing, ties), len(first))
    # In the configuration model, two ends meet at a third vertex in proportion to its degree².
    places, meeting = [data.snapshots], np.zeros(len(first))
    if groups is not None:
        cells = data.snapshots.astype(np.int64) << 32 | groups[data.who] + 1
        places.append(np.unique(cells, return_inverse=True)[1])
    for cells in places:
        chances = np.bincount(cells, degrees**2.0) / (np.bincount(cells, degrees) + 1e-9) ** 2
        meeting = np.maximum(meeting, chances[cells[first]] * (cells[first] == cells[second]))
    expected = _rows_in(ties, first)[1] * sizes * meeting
    return 1 + max(float(np.quantile(triangles - expected, BUNDLE_QUANTILE)), 0) / 2


def _rows_in(ties: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's ties start among the sorted ties, and how many they are."""
    starts = np.searchsorted(ties, rows << 32)
    return starts, np.searchsorted(ties, rows + 1 << 32) - starts
