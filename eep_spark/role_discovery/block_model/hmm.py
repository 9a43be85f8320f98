"""The hidden Markov model that gives each row its role.

At each step a vertex keeps its role, or with a small chance draws one anew by the roles' shares.
Its row's ties are emitted as `likelihood` describes. They depend on the neighbours' roles, so
Viterbi's algorithm is repeated. One graph is a series of one snapshot.
"""

from typing import NamedTuple

import numpy as np

from eep_spark._utils.log import progress
from eep_spark.role_discovery.block_model import loops
from eep_spark.role_discovery.block_model.likelihood import (
    LOG,
    Parameters,
    Profiles,
    Statistics,
    costs,
    estimate,
    posterior,
    shares_of,
)
from eep_spark.role_discovery.block_model.model import Dynamics
from eep_spark.role_discovery.block_model.pooling import PooledVertices, cells_of, extra_ties

# Decoding is repeated up to so many times, or until no more than this share of the rows moves.
MAX_ROUNDS, MIN_MOVED = 10, 0.004
# The rate of change starts here, stays within these limits, and counts as so many vertices when
# the rate of a single step is estimated.
FIRST_RATE, MIN_RATE, MAX_RATE, RATE_PRIOR = 0.03, 0.002, 0.9, 10
# A state holds costs of up to so many nats, in steps of 1 / 64.
_MAX_STORED_COST, _COST_STEPS = 32, 64
# The lowest bits of a hash of ties hold their total amount.
_AMOUNT_BITS = np.uint64((1 << 24) - 1)


class VertexState(NamedTuple):
    """Where each vertex stands after its last snapshot: all that is needed to go on from there."""

    roles: np.ndarray  # The role, or -1 for a vertex that has not been seen.
    costs: np.ndarray  # How near each other role has come to being the cheapest; 0 is far.
    tie_hashes: np.ndarray


class Chains:
    """The rows of every vertex in order of time, and the roles that they have so far."""

    def __init__(self, pool: PooledVertices, past: VertexState | None, memory: bool) -> None:
        reader, data = pool.reader, pool.reader.data
        self.pool, self.data, self.past, self.memory = pool, data, past, memory
        self.is_series = len(data.spans) > 1 or past is not None
        if self.is_series or pool.groups is None:
            # Groups hold the very ties that should move a vertex, so a series leaves them out.
            places = data.snapshots
        else:
            places = pool.groups[data.who] + 1
        cells = cells_of(places, data.sides[data.who], reader.kind.two_mode)
        weight = 1 / (reader.steps * (pool.effects.bundles if self.is_series else 1))
        self.profiles = Profiles.of(reader.degrees, extra_ties(reader), *cells, weight)
        self.labels = np.zeros(len(data.who), np.uint8)
        self._link_rows()

    def _link_rows(self) -> None:
        """Find each row's earlier row, and the share of its ties that is news."""
        reader, data, past = self.pool.reader, self.data, self.past
        amounts = np.minimum(reader.degrees.sum(axis=1).astype(np.uint64), _AMOUNT_BITS)
        hashes = reader.hash_ties(data.id_hashes[data.who]) & ~_AMOUNT_BITS | amounts
        self.tie_hashes = past.tie_hashes.copy() if past else np.zeros(len(data.sides), np.uint64)
        self.seen = past.roles >= 0 if past else np.zeros(len(data.sides), bool)
        self.previous, self.news = np.empty(len(hashes), np.int32), np.ones(len(hashes), np.float32)
        latest = np.full(len(data.sides), -1, np.int32)
        for span, fresh in zip(data.spans, data.fresh, strict=True):
            who, news = data.who[span], self.news[span]
            before, known = self.tie_hashes[who], self.seen[who] & self.memory
            if fresh < 1:
                # Overlapping snapshots repeat ties, but those gained or lost are always news.
                old, new = (before & _AMOUNT_BITS).astype(float), amounts[span].astype(float)
                changed = np.abs(new - old) / np.maximum(np.maximum(old, new), 1)
                news[known] = np.maximum(changed, fresh)[known]
            news[known & (before == hashes[span])] = 0
            self.previous[span], latest[who] = latest[who], np.arange(span.start, span.stop)
            self.tie_hashes[who], self.seen[who] = hashes[span], True

    def start(self, model: Parameters, known: np.ndarray) -> None:
        """Put each vertex in its `known` role, or where that is -1 in the role of its degrees."""
        no_ties = np.zeros((len(self.labels), len(model.affinity), 1), np.int32)
        sums = Statistics.of(self.profiles, no_ties, np.zeros_like(self.labels), 1)
        blind = model._replace(affinity=np.ones((len(model.affinity), len(model.sides), 1)))
        self.costs = costs(self.profiles, no_ties, sums, _without_shares(blind), keep=True)[1]
        self._decode(model, None)
        known = known[self.data.who]
        self.labels = np.where(known >= 0, known, self.labels).astype(np.uint8)

    def iterate(
        self, model: Parameters, dynamics: Dynamics, *, learn: bool, changing: bool = True
    ) -> tuple[Parameters, Dynamics]:
        """Decode until few rows move. With `learn` this is Viterbi EM, which returns a new model.

        Unless `changing`, each vertex has one role for all time.
        """
        rows, roles = np.arange(len(self.labels), dtype=np.int32), len(model.sides)
        for done in range(MAX_ROUNDS):
            progress(
                "learning how roles change" if learn else "placing vertices", done / MAX_ROUNDS
            )
            self.costs = counts = np.empty(0)  # The last round's arrays are freed first.
            counts = self.pool.reader.count(self.labels, roles, rows, len(rows))
            sums = Statistics.of(self.profiles, counts, self.labels, roles)
            if learn and not done:
                model = estimate(sums, model.sides)
            levels = self._levels(sums, model) if self.is_series else None
            changes, steps = self._count_changes(model)
            if learn:
                model = estimate(sums, model.sides, levels)
                rate = changes.sum() / steps.sum() if done and steps.any() else dynamics.rate
                rate = float(np.clip(rate, MIN_RATE, MAX_RATE))
                dynamics = Dynamics(rate, self.correlation(counts))
            self.costs = costs(
                self.profiles,
                counts,
                sums,
                _without_shares(model),
                levels=levels,
                correlation=dynamics.correlation * self.is_series,
                keep=True,
            )[1]
            before, rates = (
                self.labels,
                (changes + RATE_PRIOR * dynamics.rate) / (steps + RATE_PRIOR),
            )
            self._decode(model, np.clip(rates, dynamics.rate, MAX_RATE) if changing else None)
            if np.count_nonzero(before != self.labels) <= MIN_MOVED * len(rows):
                break
        return model, dynamics

    def _decode(self, model: Parameters, rates: np.ndarray | None) -> None:
        """Run Viterbi's algorithm, given each snapshot's rate of change or None for no change."""
        self._entry = -np.log(model.shares).astype(np.float32)
        self._switch = np.full(len(self.labels), np.inf, np.float32)
        if rates is not None and not self.memory:
            self._switch[:] = -_MAX_STORED_COST  # A change then always beats staying.
        elif rates is not None:
            switch = np.log((1 - rates) / rates).astype(np.float32)[self.data.snapshots]
            self._switch = np.where(self.news > 0, np.maximum(switch, 0), self._switch)
        self.totals, self.labels = self._first_costs(), np.empty_like(self.labels)
        trace = np.empty(len(self.labels), np.int64), np.empty(len(self.totals), np.uint8)
        arrays = self.costs, self.news, self._switch, self._entry, self.totals
        loops.viterbi(self.data.who, *arrays, trace, self.labels)

    def _first_costs(self) -> np.ndarray:
        """Return each vertex's cost of each role before its first row."""
        totals = np.tile(self._entry, (len(self.data.sides), 1))
        if self.past and self.memory:
            known = np.flatnonzero(self.past.roles >= 0)
            totals[known] = np.maximum(_MAX_STORED_COST - self.past.costs[known] / _COST_STEPS, 0.1)
            # A role that has been reported stands for as long as the ties are the same.
            totals[self.data.who[(self.previous < 0) & (self.news == 0)]] = 1e9
            totals[known, self.past.roles[known]] = 0
        return totals

    def earlier_labels(self) -> np.ndarray:
        """Return the role that each row's vertex had when it was last seen, or -1."""
        before = self.past.roles[self.data.who] if self.past else -1
        return np.where(self.previous >= 0, self.labels.view(np.int8)[self.previous], before)

    def _count_changes(self, model: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """Return each snapshot's changes of role, and those to expect if all roles were redrawn."""
        if not self.is_series:
            return np.zeros(1), np.zeros(1)
        before, starts = self.earlier_labels(), self.data.bounds[:-1]
        free = (before >= 0) & (self.news > 0)
        changes, steps = (
            np.add.reduceat(x, starts, dtype=int) for x in (free & (before != self.labels), free)
        )
        return changes, steps * (1 - (model.shares**2).sum())

    def _levels(self, sums: Statistics, model: Parameters) -> np.ndarray:
        """Return each cell's activity, so that nobody drops a role because all have gone quiet."""
        members, extra = sums.totals[:, :, :LOG].transpose(2, 0, 1)
        trust = 1 / (1 + max(model.dispersion, 0.3) * model.means)  # Hubs must not decide alone.
        levels = ((trust * extra).sum(axis=1) + 1) / (
            (trust * members * model.means).sum(axis=1) + 1
        )
        if self.past is None:  # Nothing else tells a busy network from a network of busy roles.
            for side in np.unique(model.sides):
                own = self.profiles.cell_sides == side
                levels[own] /= np.exp(
                    np.average(np.log(levels[own]), weights=members[own].sum(axis=1) + 1e-9)
                )
        return levels

    def correlation(self, counts: np.ndarray) -> float:
        """Estimate the Dirichlet-multinomial's correlation by moments, on the sampled vertices."""
        rows = np.flatnonzero(
            np.bincount(self.pool.sample, minlength=self.pool.size)[self.pool.owners]
        )
        ties, labels = (
            counts[rows].reshape(len(rows), -1) / self.pool.reader.steps,
            self.labels[rows],
        )
        degrees = ties.sum(axis=1)
        totals = [ties[labels == role].sum(axis=0) for role in range(counts.shape[2])]
        shares = shares_of(np.array(totals))[labels]
        observed = ((ties - degrees[:, None] * shares) ** 2).sum(axis=1)
        expected = degrees * (1 - (shares**2).sum(axis=1))
        weights = (degrees > 1.5) * 2**20 / np.maximum(degrees, 1) ** 2
        excess, most = (
            np.rint(x * weights).sum() for x in (observed - expected, expected * (degrees - 1))
        )
        return float(np.clip(excess / (most + 1), 0, 0.9))

    def probabilities(self) -> np.ndarray:
        """Return the probability of each row's role, by the forward–backward algorithm."""
        who, shares, spans = self.data.who, np.exp(-self._entry), self.data.spans
        forward, belief = np.empty_like(self.costs), posterior(self._first_costs())
        stay = (1 / (1 + np.exp(-self._switch)))[:, None]

        def emission(rows: slice) -> np.ndarray:
            return posterior(self.costs[rows] * self.news[rows, None]) + np.float32(1e-30)

        for rows in self._parts(spans):
            prior = stay[rows] * belief[who[rows]] + (1 - stay[rows]) * shares
            belief[who[rows]] = forward[rows] = _normalised(prior * emission(rows))
        belief[:] = 1
        for rows in self._parts(spans[::-1] if len(spans) > 1 else []):
            later = belief[who[rows]]
            forward[rows], later = (
                _normalised(forward[rows] * later),
                _normalised(later * emission(rows)),
            )
            belief[who[rows]] = (
                stay[rows] * later + (1 - stay[rows]) * np.einsum("vr,r->v", later, shares)[:, None]
            )
        return forward[np.arange(len(who)), self.labels]

    @staticmethod
    def _parts(spans: list[slice]) -> list[slice]:
        return [
            slice(a, min(a + 8192, s.stop)) for s in spans for a in range(s.start, s.stop, 8192)
        ]

    def clarity(self) -> np.ndarray:
        """Return, for each row whose role is new, how clearly the change falls at this step.

        That is how much better the old role fits the row before, or the new role this row,
        whichever is less. The rows of an earlier run are not at hand, and do not count.
        """
        before, clarity = self.earlier_labels(), np.zeros(len(self.labels), np.float32)
        rows = np.flatnonzero((before >= 0) & (before != self.labels))
        old, new, earlier = before[rows], self.labels[rows], self.previous[rows]
        left = np.where(earlier >= 0, self.costs[earlier, new] - self.costs[earlier, old], np.inf)
        clarity[rows] = np.maximum(
            np.minimum(left, self.costs[rows, old] - self.costs[rows, new]), 0
        )
        return clarity

    def state(self) -> VertexState:
        """Return what a later run needs to go on from the last snapshot."""
        roles = self.past.roles.copy() if self.past else np.full(len(self.seen), -1, np.int8)
        for span in self.data.spans:
            roles[self.data.who[span]] = self.labels[span]
        nearness = np.maximum(
            _MAX_STORED_COST - self.totals + self.totals.min(axis=1, keepdims=True), 0
        )
        nearness[roles < 0] = 0
        return VertexState(roles, np.rint(nearness * _COST_STEPS).astype(np.int16), self.tie_hashes)


def _without_shares(model: Parameters) -> Parameters:
    """The chain pays for a role's share only when a vertex enters the role."""
    return model._replace(shares=np.ones_like(model.shares))


def _normalised(odds: np.ndarray) -> np.ndarray:
    return odds / (np.einsum("vr->v", odds)[:, None] + np.float32(1e-37))
