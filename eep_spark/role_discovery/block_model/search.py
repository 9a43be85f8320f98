"""The search for the roles with the shortest description: split, refine, and merge back."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.block_scans import mix_bits
from eep_spark.role_discovery.block_model.likelihood import (
    FIRST_LAYER,
    LOG,
    Profiles,
    Statistics,
    costs,
    description_length,
    estimate,
    shares_of,
)
from eep_spark.role_discovery.block_model.observations import MAX_COLLECTED_ARCS
from eep_spark.role_discovery.block_model.pooling import PooledVertices

MAX_SWEEPS = 25
# Refinement ends when two sweeps in a row save less than so many nats for each vertex.
MIN_SAVING = 0.002
# The splits that are refined on the whole graph for each new role have so many ends of ties in all.
MAX_SEARCH_ARCS = 4_000_000
MAX_SPLIT_ROLES, MAX_MERGES = 12, 120
EMBEDDING_SIZE, POWER_ITERATIONS = 8, 16


class Candidate(NamedTuple):
    """Roles for the pooled vertices."""

    length: float
    labels: np.ndarray
    sides: np.ndarray
    sums: Statistics


def refine(
    profiles: Profiles,
    count: Callable[[np.ndarray, int], np.ndarray],
    labels: np.ndarray,
    sides: np.ndarray,
    sweeps: int = MAX_SWEEPS,
) -> Candidate:
    """Alternate between estimating the roles and moving every vertex to its cheapest one.

    This is classification EM. All vertices move at once, so the length may rise: the best is kept.
    """
    best, stalled = None, 0
    for sweep in range(sweeps):
        counts = count(labels, len(sides))
        sums = Statistics.of(profiles, counts, labels, len(sides))
        if best and not sums.members.all():
            break
        model = estimate(sums, sides)
        parts = description_length(profiles, sums, model)
        # While the neighbours keep their old roles, only half of a split's gain in ties shows.
        length = round(sum(parts) + parts.targets * (counts.shape[2] < len(sides)), 6)
        stalled = stalled + 1 if best and length > best.length - MIN_SAVING * len(labels) else 0
        if not best or length < best.length:
            best = Candidate(length, labels, sides, sums)
        if stalled == 2 or sweep == sweeps - 1:
            break
        before, labels = labels, costs(profiles, counts, sums, model)[0]
        del counts
        if np.array_equal(before, labels):
            break
    assert best
    return best


def best_merge(
    profiles: Profiles, sums: Statistics, sides: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each role's new number, and the new sides, after the merge that costs least.

    Among many roles, only those of similar degree are tried together.
    """
    order = np.lexsort((sums.totals[:, :, LOG].sum(axis=0) / np.maximum(sums.members, 1), sides))
    roles, reach, options = np.arange(len(sides)), max(MAX_MERGES // len(sides), 1), []
    for place, first in enumerate(order):
        for second in order[place + 1 : place + 1 + reach]:
            if sides[first] == sides[second]:
                kept, gone = sorted((first, second))
                numbers = np.where(roles == gone, kept, roles - (roles > gone)).astype(np.uint8)
                merged, fewer = sums.merged(numbers), np.delete(sides, gone)
                length = sum(description_length(profiles, merged, estimate(merged, fewer)))
                options.append((round(length, 6), numbers, fewer))
    return min(options, key=lambda option: option[0])[1:]


class Search:
    """Holds the best roles that have been found for each number of roles."""

    def __init__(self, pool: PooledVertices) -> None:
        self.pool, self._sample = pool, pool.profiles.take(pool.sample)
        self._small = pool.reader.arcs <= MAX_COLLECTED_ARCS
        self._sweeps = MAX_SWEEPS if self._small else 6
        self._width = max(MAX_SEARCH_ARCS // (pool.reader.arcs + 8 * pool.size), 1)
        self._embedding = _spectral_embedding(pool)[pool.sample] if self._small else None
        sides = np.arange(1 + pool.reader.kind.two_mode, dtype=np.uint8)
        self.best = {len(sides): refine(pool.profiles, pool.count, pool.sides, sides, 1)}

    def grow(self, most: int, enough: Callable[[dict[int, Candidate]], bool]) -> None:
        """Split one role at a time, until there are `most` or `enough`, or no role can be split."""
        while (roles := max(self.best)) < most and not enough(self.best):
            progress("finding roles", roles / most)
            found = [self._refine(*start) for start in self._splits(self.best[roles])]
            if not found:
                return
            self.best[roles + 1] = min(found, key=lambda candidate: candidate.length)

    def merge_back(self, fewest: int) -> None:
        """Merge one pair of roles at a time, and keep whatever beats the roles from splitting.

        A large graph stops at `fewest` roles, to save passes.
        """
        fewest = max(0 if self._small else fewest, min(self.best) + 1)
        for roles in range(max(self.best), fewest, -1):
            _, labels, sides, sums = self.best[roles]
            numbers, sides = best_merge(self.pool.profiles, sums, sides)
            merged = self._refine(numbers[labels], sides)
            self.best[roles - 1] = min(self.best[roles - 1], merged, key=lambda c: c.length)

    def _refine(self, labels: np.ndarray, sides: np.ndarray) -> Candidate:
        return refine(self.pool.profiles, self.pool.count, labels, sides, self._sweeps)

    def _splits(self, parent: Candidate) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the labels and sides of the splits that are worth refining on the whole graph.

        Where not all can be, they compete on the sample, with the neighbours' roles held fixed.
        """
        pool, counts = self.pool, self.pool.count(parent.labels, len(parent.sides))
        sampled = counts[pool.sample]
        starts = list(self._halves(parent, sampled))
        whole = len(pool.sample) == pool.size
        if whole and len(starts) <= self._width:
            return starts
        trials = [refine(self._sample, lambda *_: sampled, *start, 5) for start in starts]
        splits = []
        for trial in sorted(trials, key=lambda trial: trial.length):
            labels = trial.labels
            if not whole:
                labels = costs(
                    pool.profiles, counts, parent.sums, estimate(trial.sums, trial.sides)
                )[0]
                labels[pool.sample] = trial.labels
            if np.bincount(labels, minlength=len(trial.sides)).all():
                splits.append((labels, trial.sides))
            if len(splits) == self._width:
                break
        return splits

    def _halves(
        self, parent: Candidate, counts: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Halve the sample's members of each role by degree, by their ties and by the embedding."""
        pool, own, roles = self.pool, self._sample.own, len(parent.sides)
        labels, weight = parent.labels[pool.sample], self._sample.tie_weight
        mix = shares_of(parent.sums.targets).transpose(1, 0, 2)[pool.profiles.cells[pool.sample]]
        degrees = own[:, FIRST_LAYER:-1, None] * weight
        # These are the ties that a vertex would have if its group had the usual mix of roles.
        ties = (counts * weight + 0.1) / (degrees * mix + 0.1) * degrees
        ties *= shares_of(parent.sums.targets.sum(axis=1))
        hellinger = np.sqrt(shares_of(ties.reshape(len(ties), -1))) * 1024
        views = own[:, [LOG]] - own[:, -1:], np.rint(hellinger), self._embedding
        for role in np.argsort(-parent.sums.members, kind="stable")[:MAX_SPLIT_ROLES]:
            members = np.flatnonzero(labels == role)
            for view in views if len(members) > 1 else ():
                if view is None:
                    continue
                upper = _principal_scores(view[members], pool.hashes[pool.sample[members]]) > 0
                if 0 < upper.sum() < len(members):
                    halved = labels.copy()
                    halved[members[upper]] = roles
                    yield halved, np.append(parent.sides, parent.sides[role])


def _whole_numbers(values: np.ndarray, largest: int = 1 << 14) -> np.ndarray:
    """Scale and round the values, so that their products add up exactly in any order."""
    return np.rint(values * (largest / (np.abs(values).max() or 1)))


def _principal_scores(features: np.ndarray, hashes: np.ndarray) -> np.ndarray:
    """Project whole-numbered features on their first principal axis, found by power iteration."""
    centred = features - np.rint(features.sum(axis=0) / len(features))
    if centred.shape[1] == 1:
        return centred[:, 0] - centred.sum() / len(centred)
    scores = (hashes >> np.uint64(50)).astype(float) - (1 << 13)
    for _ in range(POWER_ITERATIONS):
        scores = _whole_numbers(centred @ _whole_numbers(scores @ centred))
    return scores


def _spectral_embedding(pool: PooledVertices) -> np.ndarray:
    """Return each vertex's direction among the leading singular vectors of the layers.

    The adjacency is normalised by regularised degrees, and the method is subspace iteration.
    """
    reader, graph = pool.reader, pool.reader.graph
    assert graph is not None
    degrees = pool.profiles.own[:, FIRST_LAYER:].sum(axis=1, keepdims=True)
    scale = (degrees + degrees.sum() / len(degrees)) ** -0.5
    arrays, offsets = (graph.neighbours, reader.amounts, pool.owners), graph.layer_offsets
    seeds = mix_bits(pool.hashes[:, None] + np.arange(EMBEDDING_SIZE, dtype=np.uint64))
    vectors, layers = (seeds >> np.uint64(50)).astype(float) - (1 << 13), reader.kind.opposite
    for _ in range(POWER_ITERATIONS):
        start, result = _whole_numbers(vectors * scale), np.zeros(vectors.shape)
        for layer, opposite in enumerate(layers):
            half = np.zeros(vectors.shape)
            loops.multiply(offsets[opposite].copy(), *arrays, start, half)
            loops.multiply(offsets[layer].copy(), *arrays, np.rint(half * scale**2 * 64), result)
        result = _whole_numbers(result * scale)
        values, axes = np.linalg.eigh(result.T @ result)
        values = np.maximum(values, 1e-6 * values[-1] + 1e-9)
        vectors = result @ _whole_numbers(axes / np.sqrt(values), 1 << 24)
    vectors *= values**0.25
    return np.rint(vectors / (np.sqrt((vectors**2).sum(axis=1, keepdims=True)) + 1e-9) * 1024)
