"""Where a role's ties go more often, or less often, than chance explains.

Chance matches the ends of the ties at random within each layer, so every role keeps its number of
ties. All tables here are layers × the members' role × the other end's role.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eep_spark.graph.kind import Kind

# A leaning must multiply the odds of a tie by this, however many ties prove it.
_MIN_ODDS = 1.5
# A relation sets a role apart where its share of the role's ties is so many times the usual.
_MIN_EMPHASIS = 1.3
# At most this share of the tables in which nothing leans may show a leaning.
_FALSE_ALARMS = 0.05
# Words mention only a leaning that accounts for this share of a role's ties in the layer.
_MIN_SHARE = 0.2
# A role keeps to itself when it holds in this share of the ties that chance would send out.
_COMMUNITY = 0.3


@dataclass(frozen=True, eq=False)
class TieEnrichment:
    kind: Kind
    sides: np.ndarray  # each role's side, from 0
    counts: np.ndarray
    amounts: np.ndarray  # the weights, or without any the counts
    # The fit makes roles lean even in a random graph, so they must beat chance as a whole first.
    believed: bool
    repeats: float = 1.0  # how many times the counts hold each tie, where snapshots overlap
    # From `uneven_layers`. Only in those can a role have more than its share of a relation.
    uneven: np.ndarray | None = None

    @cached_property
    def layer_shares(self) -> np.ndarray:
        return shares_of(self.amounts)

    @cached_property
    def layer_chance(self) -> np.ndarray:
        return self._by_chance(self.amounts)

    @cached_property
    def chance_of_counts(self) -> np.ndarray:
        return self._by_chance(self.counts)

    @cached_property
    def shares(self) -> np.ndarray:
        """Roles × roles, over all layers."""
        return shares_of(self.amounts.sum(axis=0))

    @cached_property
    def chance(self) -> np.ndarray:
        """Roles × roles, over all layers."""
        return shares_of((self.amounts.sum(axis=2, keepdims=True) * self.layer_chance).sum(axis=0))

    @cached_property
    def log_ratio(self) -> np.ndarray:
        """How far the counts are from chance, in nats; negative where there are fewer ties."""
        ties = self.counts.sum(axis=2, keepdims=True) / self.repeats
        if not self.kind.directed:
            # A tie within a role is counted at both of its ends.
            ties = ties / (1 + np.eye(len(self.sides)))
        return _log_ratio(ties, shares_of(self.counts), self.chance_of_counts)

    @cached_property
    def enriched(self) -> np.ndarray:
        """Whether a role has clearly more ties with the other than chance would give."""
        clear = _clearly_more(self.layer_shares, self.layer_chance)
        return self.believed & clear & (self.log_ratio > _min_log_ratio(self.counts.size))

    @cached_property
    def depleted(self) -> np.ndarray:
        """Whether it has clearly fewer."""
        clear = _clearly_more(self.layer_chance, self.layer_shares)
        return self.believed & clear & (-self.log_ratio > _min_log_ratio(self.counts.size))

    # The former names of three properties, until the page has moved off them.
    drawn = property(lambda self: self.enriched)
    averse = property(lambda self: self.depleted)
    surprise = property(lambda self: self.log_ratio)

    @cached_property
    def communities(self) -> np.ndarray:
        """Whether each role keeps to itself."""
        within, chance = np.diag(self.shares), np.diag(self.chance)
        closed = within - chance > _COMMUNITY * (1 - chance) + 1e-9
        return closed & np.diag(self.enriched.any(axis=0))

    def towards(self, layer: int, role: int) -> list[int]:
        """The one or two roles that a role leans to, the one with more of its ties first."""
        shares = self.layer_shares[layer, role]
        others = np.flatnonzero(self.enriched[layer, role] & (shares >= _MIN_SHARE))
        return others[np.argsort(-shares[others], kind="stable")][:2].tolist()

    @cached_property
    def relation_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Layers × roles: its share of a role's ties in that direction, and of its whole side's."""
        ends = self.counts.sum(axis=2)
        of_side = ends @ np.equal.outer(self.sides, self.sides)
        own, usual = (each / np.maximum(self._per_direction(each), 1) for each in (ends, of_side))
        return own, usual

    @cached_property
    def emphasis(self) -> np.ndarray:
        """Layers × roles: the surprise where a role has clearly more of a relation, or else 0."""
        ties = self._per_direction(self.counts.sum(axis=2)) / self.repeats
        if not self.kind.directed:
            ties = ties / (1 + np.diag(shares_of(self.counts.sum(axis=0))))
        own, usual = self.relation_shares
        surprise = _log_ratio(ties, own, usual)
        clear = (own >= _MIN_EMPHASIS * usual) & (surprise > _min_log_ratio(surprise.size))
        return surprise * clear * (True if self.uneven is None else self.uneven[:, None])

    def telling_layers(self, role: int) -> list[int]:
        """The layers in which a role has ties, with those that set it apart most coming first."""
        ends = self.counts[:, role].sum(axis=1)
        layers = np.flatnonzero(ends).tolist()

        # What readers most want to know of signed ties is who is distrusted.
        ways = self.kind.directions
        against = [ways * relation + ways - 1 for relation in negative_relations(self.kind)]

        def order(layer: int) -> tuple[bool, float, int]:
            distrusted = layer in against and self.emphasis[layer, role] > 0
            leaning = self.log_ratio[layer, role, self.towards(layer, role)].sum()
            return not distrusted, -(self.emphasis[layer, role] + leaning), -ends[layer]

        return sorted(layers, key=order)

    def telling_relations(self, role: int) -> list[int]:
        """The relations of those layers, by their numbers."""
        layers = self.telling_layers(role)
        return list(dict.fromkeys(layer // self.kind.directions for layer in layers))

    def _by_chance(self, table: np.ndarray) -> np.ndarray:
        reachable = np.not_equal.outer(self.sides, self.sides) | (not self.kind.two_mode)
        return shares_of(table.sum(axis=1, keepdims=True) * reachable)

    def _per_direction(self, ends: np.ndarray) -> np.ndarray:
        """Layers × roles: the sum over all relations, in the direction of each layer."""
        by_relation = ends.reshape(-1, self.kind.directions, ends.shape[1])
        return np.tile(by_relation.sum(axis=0), (len(by_relation), 1))


def negative_relations(kind: Kind) -> list[int]:
    names = enumerate(kind.relations)
    return [at for at, name in names if name == "negative" or name.endswith(" (negative)")]


def uneven_layers(kind: Kind, layer_degrees: np.ndarray | None, repeats: float) -> np.ndarray:
    """For each layer, whether the vertices differ in its share of their ties beyond chance.

    The fit gathers those who have more of a relation by luck, so roles cannot show this. It is
    Pearson's test of dispersion, with the exact mean and variance for binomial counts.
    """
    if layer_degrees is None or not kind.relations:
        return np.zeros(kind.layers, bool)
    scores = np.zeros(kind.layers)
    for direction in range(kind.directions):
        ties = layer_degrees[direction :: kind.directions].sum(axis=0, dtype=np.int64)
        inverse, tied = (ties > 0) / np.maximum(ties, 1), np.count_nonzero(ties)
        total, inverses = max(ties.sum(), 1), inverse.sum()
        for layer in range(direction, kind.layers, kind.directions):
            share = (own := layer_degrees[layer]).sum(dtype=np.int64) / total
            if spread := share * (1 - share):
                statistic = ((own * inverse) @ own - share**2 * total) / spread
                variance = 2 * tied + (1 / spread - 6) * inverses
                scores[layer] = (statistic - tied) / np.sqrt(max(variance, 1) * repeats)
    return scores > np.sqrt(2 * _min_log_ratio(kind.layers))


def shares_of(amounts: np.ndarray) -> np.ndarray:
    totals = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(totals, totals, 1)


def _clearly_more(share: np.ndarray, than: np.ndarray) -> np.ndarray:
    return share * (1 - than) > _MIN_ODDS * than * (1 - share)


def _log_ratio(trials: np.ndarray, share: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The binomial log-likelihood ratio, with the sign of the difference."""
    tiny = 1e-300
    divergence = sum(
        seen * np.log(np.maximum(seen, tiny) / np.maximum(expected, tiny))
        for seen, expected in ((share, chance), (1 - share, 1 - chance))
    )
    return np.sign(share - chance) * trials * divergence


def _min_log_ratio(tests: int) -> float:
    """Chance passes a surprise of s with a probability below exp(-s), by Chernoff's bound."""
    return float(np.log(tests / _FALSE_ALARMS))
