"""Seeded random power-law graphs, from the configuration model.

Each vertex gets as many stubs (half-edges) as its degree, and a seeded permutation pairs the stubs.
Each pair is a *candidate* edge, which may repeat another. Any range of candidates can be drawn on
its own, from a few kilobytes of state, and every engine draws the same graph. Spark ships this
module to executors, which have only numpy.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eep_spark._utils.errors import EepError
from eep_spark._utils.memory_limits import NUMBER_BYTES, check_room
from eep_spark._utils.sorted_runs import opens_run
from eep_spark._utils.threads import run_all

# A thread or a Spark task draws this many candidate edges in one piece.
CHUNK = 1_000_000
# Candidate edges are drawn this many at a time, which keeps them in the processor's cache.
CANDIDATES_PER_SLICE = 1 << 16
# The timestamps span the years 2020 to 2023.
FIRST_TIME, LAST_TIME = 1_577_836_800, 1_704_067_199
MULTIPLIERS = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xD6E8FEB86659FD93)


@dataclass(frozen=True)
class PowerLaw:
    """A random graph, described by its seed and its degree distribution.

    Pairing all stubs (half-edges) once gives `pairs` candidate edges, and the graph is those
    without repeats. If the number of `edges` is given, candidates are instead drawn until that many
    are distinct.
    """

    vertices: int
    edges: int | None
    seed: int
    timestamps: bool
    degrees: np.ndarray  # The distinct degrees that occur, ascending.
    holders: np.ndarray  # This is the number of vertices that have each of those degrees.

    @property
    def pairs(self) -> int:
        return (int(self.degrees @ self.holders) + 1) // 2

    def candidates(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Draw the candidate edges numbered `first` to `last` - 1, each with its lower id first.

        After every `pairs` candidates, the stubs are paired again by another permutation.
        """
        ends, pairs, place = np.empty((2, last - first), np.int64), self.pairs, first
        pairing, naming = self._key(1), self._key(2)
        while place < last:
            turn, pair = divmod(place, pairs)
            size = min(CANDIDATES_PER_SLICE, last - place, pairs - pair)
            stubs = _permute(np.arange(2 * pair, 2 * (pair + size)), 2 * pairs, pairing + turn)
            both = _permute(self._owners.ranks(stubs), self.vertices, naming)
            src, dst = both[::2], both[1::2]
            loops = np.flatnonzero(src == dst)
            dst[loops] = (dst[loops] + 1) % self.vertices
            low, high = ends[:, place - first : place - first + size]
            np.minimum(src, dst, out=low)
            np.maximum(src, dst, out=high)
            place += size
        return ends[0], ends[1]

    def times(self, src: np.ndarray, dst: np.ndarray) -> np.ndarray:
        """Return a random timestamp for each edge.

        Vertices arrive in the order of their ids, and an edge tends to appear soon after its later
        end arrives.
        """
        mixed = _scramble(src << 32 | dst, 63, self._key(3))
        arrival, delay = dst / self.vertices, (mixed / 2.0**63) ** 2
        share = arrival + (1 - arrival) * delay
        return FIRST_TIME + (share * (LAST_TIME - FIRST_TIME)).astype(np.int64)

    def more_candidates(self, drawn: int, distinct: int) -> int:
        """Return how many candidate edges to draw in all, when the `drawn` candidates so far gave
        `distinct` different edges.

        The result equals `drawn` once the graph has enough edges.
        """
        missing = (self.edges or 0) - distinct
        return drawn if missing <= 0 else drawn + 3 * missing * drawn // distinct + 16

    @cached_property
    def _owners(self) -> "_StubOwners":
        return _StubOwners(self.degrees, self.holders)

    def _key(self, purpose: int) -> int:
        return (
            int(np.random.SeedSequence([self.seed, purpose]).generate_state(1, np.uint64)[0]) >> 2
        )


class _StubOwners:
    """The vertex that each stub (half of an edge) belongs to.

    Stubs are numbered so that those of all vertices with one degree form a consecutive run.
    """

    def __init__(self, degrees: np.ndarray, holders: np.ndarray) -> None:
        stubs = degrees * holders
        self.degrees, self.ends = degrees, np.cumsum(stubs)
        # For each degree, the offset that makes (stub + offset) // degree the rank of the stub's
        # vertex, with vertices ranked by degree.
        self.lead = (np.cumsum(holders) - holders) * degrees - (self.ends - stubs)
        # `guess` maps the leading bits of a stub's number to the likely index of its vertex's
        # degree in `degrees`, which usually saves a binary search.
        self.shift = max(int(self.ends[-1]).bit_length() - len(degrees).bit_length() - 4, 0)
        self.guess = np.searchsorted(
            self.ends, np.arange(0, self.ends[-1], 1 << self.shift), "right"
        )

    def ranks(self, stubs: np.ndarray) -> np.ndarray:
        stubs = stubs.astype(np.int64)
        stubs[stubs == self.ends[-1]] = 0  # With an odd number of stubs, stub 0 is used twice.
        run = self.guess.take(stubs >> self.shift)
        later = np.flatnonzero(stubs >= self.ends.take(run))
        run[later] = np.searchsorted(self.ends, stubs[later], "right")
        stubs += self.lead.take(run)
        return stubs // self.degrees.take(run)


def power_law_model(
    vertices: int, *, gamma: float, edges: int | None, seed: int, timestamps: bool = False
) -> PowerLaw:
    """Choose the degrees of a random graph.

    The fraction of vertices with degree k is proportional to (k + shift) ** -gamma, for k up to
    vertices ** 0.75. The shift is 0, unless it is needed to reach a given number of edges.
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


def draw(model: PowerLaw) -> np.ndarray:
    """Draw the model's edges as sorted integers ``src << 32 | dst``, in little extra memory."""
    edges = model.edges or model.pairs
    check_room(edges * NUMBER_BYTES, f"drawing {edges:,} edges")
    keys = np.empty(edges, np.int64)
    runs: list[np.ndarray] = []
    drawn = distinct = 0
    # Each pass of the loop draws one candidate for each missing edge, so the graph never gets too
    # many edges.
    while distinct < len(keys) and (model.edges or not drawn):
        fresh = keys[distinct:]
        _fill(fresh, model, drawn)
        fresh.sort()
        drawn += len(fresh)
        if kept := _keep_new(fresh, runs):
            runs.append(fresh[:kept])
            distinct += kept
    keys[:distinct].sort(kind="stable")  # numpy's stable sort merges sorted runs quickly.
    return keys[:distinct]


def edge_columns(model: PowerLaw, keys: np.ndarray) -> dict[str, np.ndarray]:
    """Unpack edges from integers ``src << 32 | dst`` into the columns ``src`` and ``dst``.

    A column ``time`` is added if the model has timestamps.
    """
    src, dst = keys >> 32, keys & 0xFFFFFFFF
    return {"src": src, "dst": dst, **({"time": model.times(src, dst)} if model.timestamps else {})}


def power_law(
    vertices: int, *, gamma: float = 2.5, edges: int | None = None, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    model = power_law_model(vertices, gamma=gamma, edges=edges, seed=seed)
    columns = edge_columns(model, draw(model))
    return columns["src"], columns["dst"]


def _fill(keys: np.ndarray, model: PowerLaw, drawn: int) -> None:
    def fill(first: int) -> None:
        part = keys[first : first + CHUNK]
        src, dst = model.candidates(drawn + first, drawn + first + len(part))
        np.left_shift(src, 32, out=part)
        part |= dst

    run_all(fill, range(0, len(keys), CHUNK))


def _keep_new(keys: np.ndarray, runs: list[np.ndarray]) -> int:
    """Move the packed edges that no earlier draw in `runs` holds to the front, without repeats.

    Return how many such edges there are.
    """
    kept, previous = 0, -1
    for first in range(0, len(keys), CHUNK):
        part = keys[first : first + CHUNK]
        new = opens_run(part)
        new[0], previous = part[0] != previous, part[-1]
        part = part[new]
        for run in runs:
            part = part[run.take(np.searchsorted(run, part), mode="clip") != part]
        keys[kept : kept + len(part)] = part
        kept += len(part)
    return kept


def _scramble(values: np.ndarray, bits: int, key: int) -> np.ndarray:
    """Apply a permutation of the integers of this many bits. `key` is its random seed."""
    word: Any = np.uint32 if bits <= 32 else np.uint64
    mixed, mask = values.astype(word), (1 << bits) - 1
    for multiplier in MULTIPLIERS:
        key = key * multiplier % 2**64
        key ^= key >> 29
        mixed += word(key & mask)
        mixed *= word(multiplier & mask)
        mixed &= word(mask)
        mixed ^= mixed >> word((bits + 1) // 2)
    return mixed


def _permute(values: np.ndarray, size: int, key: int) -> np.ndarray:
    """Apply a permutation of range(size), by scrambling each value until it is in range again."""
    bits = (size - 1).bit_length()
    values = _scramble(values, bits, key)
    outside = np.flatnonzero(values > size - 1)
    while len(outside):
        values[outside] = again = _scramble(values.take(outside), bits, key)
        outside = outside.compress(again > size - 1)
    return values
