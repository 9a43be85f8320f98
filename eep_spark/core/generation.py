"""Seeded random power-law graphs, from the configuration model.

Each vertex gets as many stubs as its degree, and a keyed permutation pairs the stubs. So any
stretch of *candidate* edges can be drawn on its own, from a few kilobytes of state, and every
engine draws the same graph. Spark ships this module to executors, which have only numpy.
"""

from dataclasses import dataclass

import numpy as np

from eep_spark.errors import EepError

CHUNK = 1_000_000
FIRST_TIME, LAST_TIME = 1_577_836_800, 1_704_067_199  # the years 2020 to 2023
MULTIPLIERS = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xD6E8FEB86659FD93)


@dataclass(frozen=True)
class PowerLaw:
    """The graph is the distinct ones among the first `pairs` candidates or, where the number of
    `edges` is given, the first so many distinct ones."""

    vertices: int
    edges: int | None
    seed: int
    timestamps: bool
    degrees: np.ndarray  # those that occur
    holders: np.ndarray  # how many vertices have each

    @property
    def pairs(self) -> int:
        return (int(self.degrees @ self.holders) + 1) // 2

    def candidates(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Candidates `first` up to `last`, with the lower id first. Each round pairs anew."""
        stubs = self.degrees * self.holders
        first_stub, first_rank = np.cumsum(stubs) - stubs, np.cumsum(self.holders) - self.holders
        turn, pair = np.divmod(np.arange(first, last), self.pairs)
        ends = []
        for side in (0, 1):
            stub = _permute(2 * pair + side, 2 * self.pairs, self._key(1) + turn) % stubs.sum()
            run = np.searchsorted(first_stub, stub, "right") - 1
            rank = first_rank[run] + (stub - first_stub[run]) // self.degrees[run]
            ends.append(_permute(rank, self.vertices, np.full(len(rank), self._key(2))))
        src, dst = ends
        dst = np.where(src == dst, (dst + 1) % self.vertices, dst)
        return np.minimum(src, dst), np.maximum(src, dst)

    def times(self, src: np.ndarray, dst: np.ndarray) -> np.ndarray:
        """Vertices arrive in the order of their ids, and most edges follow soon after."""
        mixed = _scramble(src << 32 | dst, 63, np.full(len(src), self._key(3)))
        arrival, delay = dst / self.vertices, (mixed / 2.0**63) ** 2
        share = arrival + (1 - arrival) * delay
        return FIRST_TIME + (share * (LAST_TIME - FIRST_TIME)).astype(np.int64)

    def more_candidates(self, drawn: int, distinct: int) -> int:
        """How many candidates to try next; `drawn` itself once they are enough."""
        missing = (self.edges or 0) - distinct
        return drawn if missing <= 0 else drawn + 3 * missing * drawn // distinct + 16

    def _key(self, purpose: int) -> int:
        return (
            int(np.random.SeedSequence([self.seed, purpose]).generate_state(1, np.uint64)[0]) >> 2
        )


def power_law_model(
    vertices: int, *, gamma: float, edges: int | None, seed: int, timestamps: bool = False
) -> PowerLaw:
    """Degree k has a share in proportion to (k + shift) ** -gamma, for k up to vertices ** 0.75.

    The shift is 0, unless it is needed to reach a given number of edges.
    """
    if not 2 <= vertices < 1 << 30:
        raise EepError(f"the number of vertices must be from 2 to {(1 << 30) - 1:,}")
    if not 1 < gamma <= 10:
        raise EepError(f"gamma must be above 1 and at most 10, not {gamma}")
    fewest, most = (vertices + 1) // 2, max(vertices * (vertices - 1) // 4, vertices - 1)
    if edges is not None and not fewest <= edges <= most:
        raise EepError(f"{vertices:,} vertices can take from {fewest:,} to {most:,} edges")
    highest = min(vertices - 1, max(round(vertices**0.75), 16 * (edges or 0) // vertices))
    degrees = np.arange(1, highest + 1)

    def holders(base: float) -> np.ndarray:
        shares = np.cumsum(((degrees - 1) / base + 1) ** -gamma)
        return np.diff(np.round(vertices * shares / shares[-1]).astype(np.int64), prepend=0)

    low, high = (1.0, 1.0) if edges is None else (1e-12, 1e12)
    while edges is not None and high / low > 1 + 1e-6:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if degrees @ holders(middle) <= 2 * edges else (low, middle)
    counts = holders(low)
    return PowerLaw(vertices, edges, seed, timestamps, degrees[counts > 0], counts[counts > 0])


def draw(model: PowerLaw) -> tuple[np.ndarray, np.ndarray]:
    """The model's edges, ordered by their ends."""
    chunks, drawn, wanted = [], 0, model.pairs
    while drawn < wanted:
        for first in range(drawn, wanted, CHUNK):
            src, dst = model.candidates(first, min(first + CHUNK, wanted))
            chunks.append(src << 32 | dst)
        keys, turn = np.unique(np.concatenate(chunks), return_index=True)
        drawn, wanted = wanted, model.more_candidates(wanted, len(keys))
    if model.edges is not None:
        keys = keys[turn <= np.partition(turn, model.edges - 1)[model.edges - 1]]
    return keys >> 32, keys & 0xFFFFFFFF


def power_law(
    vertices: int, *, gamma: float = 2.5, edges: int | None = None, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    return draw(power_law_model(vertices, gamma=gamma, edges=edges, seed=seed))


def _scramble(values: np.ndarray, bits: int, keys: np.ndarray) -> np.ndarray:
    """For each key, a permutation of the integers with so many bits."""
    mixed, mask = values.astype(np.uint64), np.uint64((1 << bits) - 1)
    key = keys.astype(np.uint64)
    for multiplier in map(np.uint64, MULTIPLIERS):
        key *= multiplier
        key ^= key >> np.uint64(29)
        mixed += key
        mixed *= multiplier
        mixed &= mask
        mixed ^= mixed >> np.uint64((bits + 1) // 2)
    return mixed.view(np.int64)


def _permute(values: np.ndarray, size: int, keys: np.ndarray) -> np.ndarray:
    """For each key, a permutation of range(size): scramble until the value is back in range."""
    bits = (size - 1).bit_length()
    values = _scramble(values, bits, keys)
    outside = np.flatnonzero(values >= size)
    while len(outside):
        values[outside] = _scramble(values[outside], bits, keys[outside])
        outside = outside[values[outside] >= size]
    return values
