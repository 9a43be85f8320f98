"""Placing the rows of a series in roles, with a memory that has been learnt."""

from typing import NamedTuple

import numpy as np

from eep_spark.role_discovery.balancing import Balancer
from eep_spark.role_discovery.features import COST_UNIT, MAX_COST, NAT, RESOLUTION, View
from eep_spark.role_discovery.memory.rates import step_rates
from eep_spark.role_discovery.memory.trail import Trail
from eep_spark.role_discovery.memory.volumes import FIRST_LAYER, Habits, Volumes
from eep_spark.role_discovery.passes import Passes
from eep_spark.temporal.population import Population

# A vertex's costs depend on its neighbours' roles, so placing is repeated: up to so many times, or
# until no more than this share of the rows moves.
MAX_ROUNDS, SETTLED = 8, 0.01
# Without memory, a whole group can land in a wrong role in one snapshot, where its members then
# confirm one another. So in the first round a snapshot may weigh only so many nats, which is less
# than a change costs.
_FIRST_EVIDENCE = 4
_ROWS_PER_PART = 1 << 17


class Memory(NamedTuple):
    """What a model keeps for series. Its roles are in an order of their own: see `numbers`."""

    learnt: bool  # from a series; or else guessed from one graph
    rate: float  # the share of the vertices that draw a role anew at a usual step
    starts: np.ndarray  # for each role of the fit without memory, the role that it starts in
    numbers: np.ndarray  # each role's final number
    sides: np.ndarray
    shares: np.ndarray  # of the vertices
    habits: Habits
    ties: np.ndarray  # roles × features: the cost of the ties to each role
    lasting_ties: np.ndarray  # the same for later snapshots: see `with_lasting_ties`
    mix: np.ndarray

    def offer_costs(self, mixes: np.ndarray) -> np.ndarray:
        """Snapshots × roles × layers: the nats to add for each unit of ties, given the mixes.

        A tie can only lead to a role that its snapshot has on offer. Were that not allowed for, a
        role that is common in one snapshot would draw in its members' neighbours, and then theirs.
        """
        layers, roles = self.mix.shape
        costs = self.ties[:, 1 + layers :].reshape(roles, layers, roles)
        shares, offers = np.exp(-costs * (RESOLUTION / COST_UNIT)), (mixes + 1) / (self.mix + 1)
        reached = [(shares * offer).sum(axis=2) for offer in offers]
        return np.log(np.maximum(reached, 1e-300)) / RESOLUTION

    def entry_costs(self) -> np.ndarray:
        return np.rint(-np.log(self.shares) * NAT).astype(np.int64)

    def change_costs(self, rates: np.ndarray | float) -> np.ndarray:
        """A vertex that changes draws its new role by the roles' shares."""
        rates = np.asarray(rates)[..., None]
        return np.rint(np.log1p((1 - rates) / (rates * self.shares)) * NAT).astype(np.int64)


class Paths(NamedTuple):
    """For each row of the population, those of earlier runs included."""

    labels: np.ndarray  # uint8, in the memory's order
    costs: np.ndarray  # int16; rows × roles: see `find_paths`
    rates: np.ndarray  # for each new snapshot: the rate of change that was assumed


class Placer(NamedTuple):
    """The first snapshots of `population` may be those of an earlier run, and stay as they are."""

    passes: Passes
    balance: Balancer
    volumes: Volumes
    population: Population
    trail: Trail
    first_levels: np.ndarray  # see `Volumes.first_levels`

    @property
    def bounds(self) -> np.ndarray:
        """Those of the new snapshots."""
        return self.population.bounds[-len(self.volumes.spans) - 1 :]

    def place(self, memory: Memory, labels: np.ndarray, doubts: np.ndarray) -> Paths:
        """Start from these roles. `doubts` are those of the earlier rows: see `final_doubts`."""
        earlier, labels = self.bounds[0], labels.copy()
        if earlier or not memory.learnt:
            memory = memory._replace(ties=memory.lasting_ties)
        costs = np.empty((len(labels), len(memory.shares)), np.int16)
        costs[:earlier] = np.maximum(memory.change_costs(memory.rate) - doubts, 1)
        costs[np.arange(earlier), labels[:earlier]] = 0
        known = np.flatnonzero((self.trail.previous >= 0) & (self.trail.previous < earlier))
        labels[known] = labels[self.trail.previous[known]]
        paths = Paths(labels, costs, np.full(len(self.bounds) - 1, memory.rate))
        for done in range(MAX_ROUNDS):
            votes, moved = self.improve(memory, paths, first=not done and not earlier)
            if (moved <= SETTLED and done) or done == MAX_ROUNDS - 1:
                break
            paths = paths._replace(rates=step_rates(votes, memory.rate))
        return paths

    def improve(self, memory: Memory, paths: Paths, *, first: bool) -> tuple[np.ndarray, float]:
        """Find the cheapest paths, given the neighbours' roles so far, and write them to `paths`.

        Returns the votes on the rates of change, and the share of the rows that moved.
        """
        from eep_spark.role_discovery.memory.paths import FINE, Prices, Rows, find_paths

        earlier, roles = self.bounds[0], len(memory.shares)
        labels = paths.labels[earlier:].copy()
        self.passes.price(View(labels, roles, None), memory.ties, paths.costs[earlier:])
        levels = self.first_levels
        if not first:
            levels = self.volumes.levels(memory.habits, labels, memory.sides, centred=not earlier)
        volumes = self.volumes.costs(memory.habits, labels, memory.sides, levels)
        volumes[:, :, FIRST_LAYER:] += memory.offer_costs(self.balance.mixes(labels, roles))
        volumes = np.rint(volumes * (NAT * FINE)).astype(np.int64)
        entries, changes = memory.entry_costs(), memory.change_costs(paths.rates)
        most = _FIRST_EVIDENCE * NAT if first else MAX_COST
        prices = Prices(volumes, entries, changes, memory.sides.astype(np.int64), most)
        rows = Rows(self._parts(), *self.trail, self.volumes.inputs, self.volumes.sides)
        votes = find_paths(rows, prices, paths.costs, paths.labels)
        return votes, float(np.mean(labels != paths.labels[earlier:]))

    def _parts(self) -> np.ndarray:
        """See `Rows.parts`. Within a snapshot the rows are in the order of their vertices."""
        who, spans = self.population.who, self.population.spans[-len(self.volumes.spans) :]
        count = 1 + len(who) // _ROWS_PER_PART
        firsts = np.linspace(0, len(self.population.everyone), count + 1).astype(who.dtype)
        return np.array([span.start + np.searchsorted(who[span], firsts) for span in spans])

    def margins(self, memory: Memory, paths: Paths) -> np.ndarray:
        """As `Findings.margins`, for the rows on either side of a change."""
        earlier, later = self.population.links
        changed = paths.labels[earlier] != paths.labels[later]
        earlier, later = earlier[changed], later[changed]
        margins = np.zeros((2, len(paths.labels)), np.int64)
        for side, rows, rivals in (0, later, earlier), (1, earlier, later):
            rival, own = (self._cost(memory, paths, rows, paths.labels[r]) for r in (rivals, rows))
            margins[side, rows] = (rival - own) * (COST_UNIT // NAT)
        return margins

    def _cost(
        self, memory: Memory, paths: Paths, rows: np.ndarray, roles: np.ndarray
    ) -> np.ndarray:
        """What each row's own ties add to the cost of a role, without its past."""
        before = self.trail.previous[rows]
        snapshots = np.searchsorted(self.bounds[1:], rows, "right")
        changes = memory.change_costs(paths.rates)[snapshots, roles]
        past = np.minimum(paths.costs[before, roles], changes)
        return paths.costs[rows, roles] - np.where(before < 0, memory.entry_costs()[roles], past)

    def final_doubts(self, memory: Memory, paths: Paths, rows: np.ndarray) -> np.ndarray:
        """Rows × roles: the evidence that has built up for each other role, at a vertex's last row.

        A role that has just been reported cannot be taken back, so doubts then start again from 0.
        Otherwise a vertex between two roles would swing from night to night. That holds for all
        the roles of a series' first run.
        """
        doubts = memory.change_costs(memory.rate).astype(np.int16) - paths.costs[rows]
        before = self.trail.previous[rows]
        kept = (before >= 0) & (paths.labels[before] == paths.labels[rows]) & (self.bounds[0] > 0)
        doubts[~kept & (rows >= self.bounds[0])] = 0
        doubts[np.arange(len(rows)), paths.labels[rows]] = 0
        return np.maximum(doubts, 0)
