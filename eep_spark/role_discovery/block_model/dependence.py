"""How far the ties are from independent draws, measured on a bounded sample of them.

Each measure is a design effect: the number of ties that say as much as one independent tie.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.sorted_runs import ranges
from eep_spark.role_discovery.block_model.block_scans import mix_bits
from eep_spark.role_discovery.block_model.observations import TieReader

# The design effects are measured on a sample of at most this many arcs.
MAX_SAMPLED_ARCS = 200_000
# Bundling is measured by this low quantile of the ties' triangle counts, because cliques put every
# tie in triangles, while ordinary clustering leaves many ties in few.
BUNDLE_QUANTILE = 0.25


class DesignEffects(NamedTuple):
    """The reasons for which ties say less about roles than their number suggests."""

    # The design effect of pairs that are tied in several snapshots, or by a heavy weight.
    repeats: float
    # The design effect of pairs that are tied in several layers, times that of ties that come in
    # cliques, such as the recipients of one e-mail.
    bundles: float
    # The variance, over the sampled ties, of a tie's probability given its ends' degrees.
    saturation: float


def lowest_keys(keys: np.ndarray, sizes: np.ndarray, limit: float) -> np.ndarray:
    """Choose the items with the lowest hashes, as long as their sizes add up to `limit` or less.

    Items with equal hashes are either all chosen or all left out.
    """
    if (total := sizes.sum()) <= limit:
        return np.ones(len(keys), bool)
    # Only the items whose hashes are low enough to have a chance are sorted, to save time.
    near = np.flatnonzero(keys <= min(4 * limit / total, 1) * 2.0**64)
    near = near[np.argsort(keys[near])]
    beyond = near[np.cumsum(sizes[near]) > limit]
    chosen = np.zeros(len(keys), bool)
    chosen[near[keys[near] < keys[beyond[0]]] if len(beyond) else near] = True
    return chosen


def design_effects(reader: TieReader, groups: np.ndarray | None) -> DesignEffects:
    """Measure the design effects. Triangles that the groups explain do not count as cliques."""
    data, degrees = reader.data, reader.data.adjacency.degrees
    volumes = np.bincount(data.who, degrees, len(data.sides))
    usable = volumes <= MAX_SAMPLED_ARCS / 8
    chosen = lowest_keys(reader.hashes, volumes * usable, MAX_SAMPLED_ARCS) & usable
    rows, others, amounts, layers = reader.select(chosen[data.who]).astype(np.int64)
    if not len(rows):
        return DesignEffects(1.0, 1.0, 0.0)
    # Kish's formula is the sum of the squares of the pairs' total amounts over the sum of the
    # amounts. The part that the degrees predict is subtracted, which matters in a dense graph.
    strengths = np.bincount(data.who, reader.degrees.sum(axis=1))
    first, second = data.who[rows].astype(np.int64), data.who[others]
    chances = strengths[first] * strengths[second] / strengths.sum()
    expected = np.rint(amounts * chances * 16).sum() / 16
    volumes = volumes[first] * volumes[second] / volumes.sum()
    saturation = np.sort(np.minimum(volumes, 1)).var()
    pairs, effects = np.unique(first << 32 | second, return_inverse=True)[1], []
    for keys, parts in (pairs * reader.kind.layers + layers, reader.kind.layers), (pairs, 1):
        squares = (np.bincount(np.unique(keys, return_inverse=True)[1], amounts) ** 2).sum()
        effects.append(max(float(squares - expected / parts) / amounts.sum() / reader.steps, 1.0))
    cliques = _bundles(reader, np.unique(rows << 32 | others), groups)
    return DesignEffects(effects[0], max(effects[1] / effects[0], 1.0) * cliques, float(saturation))


def _bundles(reader: TieReader, ties: np.ndarray, groups: np.ndarray | None) -> float:
    """Return the design effect of cliques, from the triangles of the ties beyond chance.

    A clique of b vertices holds b - 1 independent ties, and each of its ties is in b - 2 triangles.
    """
    data, degrees = reader.data, reader.data.adjacency.degrees
    first, second = ties >> 32, ties & 0xFFFFFFFF
    keys = reader.hashes[data.who[first]] + mix_bits(reader.hashes[data.who[second]])
    kept = lowest_keys(mix_bits(keys), degrees[second], MAX_SAMPLED_ARCS)
    if not kept.any():
        return 1.0
    first, second, wanted = first[kept], second[kept], np.zeros(len(degrees), bool)
    wanted[second] = True
    rows, others, _, _ = reader.select(wanted).astype(np.int64)
    further = np.unique(rows << 32 | others)
    starts, sizes = _rows_in(further, second)
    tie = np.repeat(np.arange(len(first)), sizes)
    closing = first[tie] << 32 | further[ranges(starts, sizes)] & 0xFFFFFFFF
    triangles = np.bincount(tie, np.isin(closing, ties), len(first))
    # The expected triangles follow the configuration model, within a snapshot or a group: a third
    # vertex is tied to both ends of a tie in proportion to its degree squared.
    places, meeting = [data.snapshots], np.zeros(len(first))
    if groups is not None:
        strata = data.snapshots.astype(np.int64) << 32 | groups[data.who] + 1
        places.append(np.unique(strata, return_inverse=True)[1])
    for strata in places:
        chances = np.bincount(strata, degrees**2.0) / (np.bincount(strata, degrees) + 1e-9) ** 2
        inside = strata[first] == strata[second]
        meeting = np.maximum(meeting, chances[strata[first]] * inside * inside.mean() ** 2)
    expected = _rows_in(ties, first)[1] * sizes * meeting
    return 1 + max(float(np.quantile(triangles - expected, BUNDLE_QUANTILE)), 0) / 2


def _rows_in(ties: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's ties start among the sorted ties, and how many they are."""
    starts = np.searchsorted(ties, rows << 32)
    return starts, np.searchsorted(ties, rows + 1 << 32) - starts
