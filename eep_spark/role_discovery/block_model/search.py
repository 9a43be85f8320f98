"""The search for the roles with the shortest description: split, refine, and merge back."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.block_model.alignment import aligned, similar_pairs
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
from eep_spark.role_discovery.block_model.spectral import Spectrum, principal_scores

# A sweep moves every vertex to its cheapest role. One refinement makes at most MAX_SWEEPS of them
# on a small graph, and MAX_LARGE_SWEEPS on a large one.
MAX_SWEEPS, MAX_LARGE_SWEEPS = 25, 6
# Refinement ends after MAX_STALLED_SWEEPS sweeps in a row that shorten the description by less than
# MIN_SAVING nats for each vertex.
MAX_STALLED_SWEEPS, MIN_SAVING = 3, 0.002
# This budget, divided by the graph's size in arcs, is the number of candidate splits that are
# refined on the whole graph for each new role.
MAX_SEARCH_ARCS = 2_000_000
# At most MAX_SPLITS ways to split a role, or MAX_MERGES ways to merge two, are compared at a time.
MAX_SPLITS, MAX_MERGES = 32, 45


class Candidate(NamedTuple):
    """A role for each vertex, with the description length and the statistics of these roles."""

    length: float
    labels: np.ndarray
    sides: np.ndarray
    sums: Statistics


def refine(
    profiles: Profiles,
    count: Callable[[np.ndarray, int], np.ndarray],
    labels: np.ndarray,
    sides: np.ndarray,
    sweeps: int,
    hashes: np.ndarray | None = None,
) -> Candidate:
    """Alternate between estimating the roles and moving every vertex to its cheapest one.

    This is classification EM. Neighbours that move at once can undo each other's gain. So after a
    sweep that saves too little, only half of the vertices move at a time, if `hashes` are given
    to choose that half.
    """
    best, stalled, halves = None, 0, None
    for sweep in range(sweeps):
        counts = count(labels, len(sides))
        sums = Statistics.of(profiles, counts, labels, len(sides))
        if best and not sums.members.all():
            break
        model = estimate(sums, sides)
        parts = description_length(profiles, sums, model)
        # In a trial of a split the neighbours keep their old roles, which reveals only half of what
        # the split saves on ties. So that saving is doubled there.
        length = round(sum(parts) + parts.targets * (counts.shape[2] < len(sides)), 6)
        stalled = stalled + 1 if best and length > best.length - MIN_SAVING * len(labels) else 0
        if not best or length < best.length:
            best = Candidate(length, labels, sides, sums)
        if stalled == MAX_STALLED_SWEEPS or sweep == sweeps - 1:
            break
        before, labels = labels, costs(profiles, counts, sums, model)[0]
        del counts
        if np.array_equal(before, labels):
            break
        halves = hashes if stalled else halves
        if halves is not None:
            labels = np.where(halves >> np.uint64(sweep) & np.uint64(1), labels, before)
    assert best
    return best


def best_merge(
    profiles: Profiles, sums: Statistics, sides: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find the merge of two roles that lengthens the description least.

    Returns each role's new number, and the sides of the remaining roles. Where roles are many, only
    pairs of similar mean degree are tried.
    """
    roles, options = np.arange(len(sides)), []
    for kept, gone in similar_pairs(estimate(sums, sides), MAX_MERGES):
        numbers = np.where(roles == gone, kept, roles - (roles > gone)).astype(np.uint8)
        merged, fewer = sums.merged(numbers), np.delete(sides, gone)
        length = sum(description_length(profiles, merged, estimate(merged, fewer)))
        options.append((round(length, 6), numbers, fewer))
    return min(options, key=lambda option: option[0])[1:]


class Search:
    """Holds the best roles that have been found for each number of roles."""

    def __init__(self, pool: PooledVertices, *, damped: bool = False) -> None:
        """Start from one role for each side.

        `damped` lets only half of the vertices move at a time once a refinement stalls. It is for
        groups with few ties between them, which otherwise oscillate independently.
        """
        self._damped = damped
        self.pool, self._sample = pool, pool.profiles.take(pool.sample)
        self._split: dict[int, Candidate] = {}
        self._width = max(MAX_SEARCH_ARCS // (pool.reader.arcs + 8 * pool.size), 1)
        self.is_small, self._spectrum = self._width > 1, None
        self._sweeps = MAX_SWEEPS if self.is_small else MAX_LARGE_SWEEPS
        if pool.reader.arcs <= MAX_COLLECTED_ARCS:
            self._spectrum = Spectrum(pool)
        small = self._spectrum if self.is_small else None
        self._embeddings = [small.embedding()[pool.sample]] if small else []
        sides = np.arange(1 + pool.reader.kind.two_mode, dtype=np.uint8)
        self.best = {len(sides): refine(pool.profiles, pool.count, pool.sides, sides, 1)}

    def grow(self, most: int, enough: Callable[[dict[int, Candidate]], bool]) -> None:
        """Add one role at a time, until there are `most` or `enough` returns true.

        It also stops when the members of every role have identical ties.
        """
        while (roles := max(self.best)) < most and not enough(self.best):
            progress("finding roles", roles / most)
            self.split(roles)
            if roles + 1 not in self.best:
                return

    def split(self, roles: int) -> None:
        """Split the best candidate with this number of roles, unless that was done before."""
        if self._split.get(roles) is not (parent := self.best[roles]):
            self._split[roles] = parent
            if found := [self._refine(*start) for start in self._splits(parent)]:
                self._keep(min(found, key=lambda candidate: candidate.length))

    def merge_back(self, fewest: int) -> None:
        """Merge two roles at a time, and keep each result that beats the best of its size.

        On a large graph, merging stops at `fewest` roles, to save passes over the ties.
        """
        fewest = max(0 if self.is_small else fewest, min(self.best) + 1)
        for roles in range(max(self.best), fewest, -1):
            _, labels, sides, sums = self.best[roles]
            numbers, sides = best_merge(self.pool.profiles, sums, sides)
            self._keep(self._refine(numbers[labels], sides))

    def _refine(self, labels: np.ndarray, sides: np.ndarray) -> Candidate:
        pool, hashes = self.pool, self.pool.hashes if self._damped else None
        return refine(pool.profiles, pool.count, labels, sides, self._sweeps, hashes)

    def _keep(self, found: Candidate) -> None:
        """Store the candidate if it is the shortest so far with its number of roles.

        First, groups that have two roles the wrong way round swap them, as long as that helps.
        """
        pool, sides = self.pool, found.sides
        while pool.groups is not None and self.is_small:
            labels = aligned(pool.profiles, pool.count, found.labels, estimate(found.sums, sides))
            if len(np.unique(labels)) < len(sides):
                break
            if (swapped := self._refine(labels, sides)).length > found.length - 10:
                break
            found = swapped
        if found.length < self.best.setdefault(len(sides), found).length:
            self.best[len(sides)] = found

    def _splits(self, parent: Candidate) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the labels and sides of the splits that are worth refining on the whole graph.

        If the budget does not cover all splits, they are ranked by a trial on a sample of vertices,
        in which the neighbours' roles are held fixed.
        """
        pool, counts = self.pool, self.pool.count(parent.labels, len(parent.sides))
        sampled = counts[pool.sample]
        starts = list(islice(self._halves(parent, sampled), MAX_SPLITS))
        if len(pool.sample) == pool.size and len(starts) <= self._width:
            return starts
        trials = [refine(self._sample, lambda *_: sampled, *start, 3) for start in starts]
        splits, new = [], len(parent.sides)
        for at in np.argsort([trial.length for trial in trials], kind="stable")[: self._width]:
            (halved, sides), labels = starts[at], parent.labels.copy()
            old = labels[pool.sample[halved == new][0]]
            # Members of the split role that are not in the sample join whichever half costs less.
            model = estimate(trials[at].sums, sides)
            model = model._replace(sides=np.where(np.isin(range(new + 1), [old, new]), sides, 2))
            labels[
                (labels == old) & (costs(pool.profiles, counts, parent.sums, model)[0] == new)
            ] = new
            labels[pool.sample] = halved
            splits.append((labels, sides))
        return splits

    def _halves(
        self, parent: Candidate, counts: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield ways to split one role of the sampled vertices in two.

        Each role is split by degree, by its members' ties to roles, and by singular vectors.
        """
        pool, own, roles = self.pool, self._sample.own, len(parent.sides)
        labels, weight = parent.labels[pool.sample], self._sample.tie_weight
        mix = shares_of(parent.sums.targets).transpose(1, 0, 2)[pool.profiles.strata[pool.sample]]
        degrees = own[:, FIRST_LAYER:-1, None] * weight
        # Each vertex's ties are rescaled as if its group had the same proportions of roles as the
        # whole graph, so that a split does not follow the groups.
        ties = (counts * weight + 0.1) / (degrees * mix + 0.1) * degrees
        ties *= shares_of(parent.sums.targets.sum(axis=1))
        hellinger = np.sqrt(shares_of(ties.reshape(len(ties), -1))) * 1024
        views = [own[:, [LOG]] - (own[:, -1:] > 0), np.rint(hellinger)]
        if self._spectrum:
            views += [self._spectrum.residual_signs(parent.labels)[pool.sample], *self._embeddings]
        for role in np.argsort(-parent.sums.members, kind="stable"):
            members = np.flatnonzero(labels == role)
            for view in views if len(members) > 1 else ():
                upper = principal_scores(view[members], pool.hashes[pool.sample[members]]) > 0
                if 0 < upper.sum() < len(members):
                    halved = labels.copy()
                    halved[members[upper]] = roles
                    yield halved, np.append(parent.sides, parent.sides[role])
