"""Check a guess at the id columns against the data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from eep_spark.io.rows.evidence import Column, Ends, Sample, is_recent
from eep_spark.io.rows.names import Pair
from eep_spark.io.rows.tally import Tally

_COLUMNS_TRIED = 16
# A sample of fewer rows is all of its input.
_SHORT = 200

Test = Callable[[Tally], bool]


def always(tally: Tally) -> bool:
    return True


class Doubt(NamedTuple):
    """A warning, to be given if the whole input bears it out."""

    message: str
    holds: Test = always


class Rival(NamedTuple):
    """Two columns that look more like the ids than the guess does."""

    pair: Pair
    clear: bool
    holds: Test = always


def find_rival(sample: Sample, likely: Sequence[int], two_mode: bool) -> Rival | None:
    """The guess is the first two of the likely columns."""
    columns = [Column(sample, index) for index in likely[:_COLUMNS_TRIED]]
    guess = Ends(*columns[:2])
    counted = any(column.is_counter for column in guess.columns)
    measures = [column.is_measure for column in guess.columns]
    if not sample or (guess.is_plausible and not counted and not guess.loops):
        return None
    filled = [c for c in columns if len(c.values) >= 0.9 * len(sample) and not c.is_measure]
    pairs = [Ends(*pair) for pair in combinations(filled, 2) if pair != guess.columns]
    if not pairs:
        return None
    # A start and an end are alike too.
    best = max(pairs, key=lambda p: (not p.first.is_unix, p.is_convincing, p.is_plausible))
    best = _strongest(pairs, best)
    if any(measures):
        alike = all(measures) and not guess.first.is_dates and guess.likeness >= best.likeness / 2
        if alike or guess.overlap >= 0.3:
            return None
        return Rival(best.indices, best.is_plausible and not two_mode)
    if rival := None if two_mode else _weigh(guess, best):
        return rival
    return _unix_time(guess, pairs)


def _strongest(pairs: list[Ends], first: Ends) -> Ends:
    """The first of the best kind, unless another shares far more: ids outnumber their classes."""
    rivals = [p for p in pairs if p.is_plausible and not p.first.is_unix]
    rivals = [p for p in rivals if p.is_convincing == first.is_convincing]
    top = max((p.likeness for p in rivals), default=0)
    return next((p for p in rivals if p.likeness >= 0.9 * top), first)


def _weigh(guess: Ends, rival: Ends) -> Rival | None:
    if not rival.is_plausible or rival.first.is_unix:
        return None
    ousted = [column for column in guess.columns if column not in rival.columns]
    timed = any(column.is_clock or column.is_unix for column in ousted)
    counted = any(column.is_counter for column in ousted)
    if not rival.is_convincing:
        if not timed or guess.shared or rival.shared < 2:
            return None
        return Rival(rival.indices, all(c.is_unix and c.is_rising for c in ousted))

    far_better = rival.likeness >= 2 * guess.likeness
    cleaner = rival.likeness > guess.likeness and not rival.loops
    if counted and guess.is_forest:
        far_better = far_better and not rival.loops
    if not (far_better or (cleaner and (guess.loops > 1 or (counted and not guess.is_forest)))):
        return None
    # The head of a sorted list holds only its lowest ids, and may yet grow to match the other end.
    unfinished = len(guess.rows) >= _SHORT and any(_may_grow(c, guess) for c in guess.columns)
    if guess.flaws < rival.flaws and not counted and (unfinished or not timed):
        return None
    if unfinished:
        return Rival(rival.indices, False, _ranges_differ)
    explained = (len(ousted) == 2 and guess.is_one_to_one) or all(
        c.is_clock or (c.is_unix and c.is_rising) or (c.is_counter and not guess.is_forest)
        for c in ousted
    )
    sure = rival.avoids_loops or rival.is_text or all(column.is_unix for column in ousted)
    return Rival(rival.indices, explained and far_better and sure)


def _may_grow(column: Column, guess: Ends) -> bool:
    if not (column.is_grouped and guess.first.is_numeric and guess.second.is_numeric):
        return False
    other = guess.second if column is guess.first else guess.first
    return bool(column.numbers.max() <= 2 * other.numbers.max())


def _ranges_differ(tally: Tally) -> bool:
    lows, highs = zip(tally.src_range, tally.dst_range, strict=True)
    return min(highs) - max(lows) < (max(highs) - min(lows)) * 0.75


def _unix_time(guess: Ends, pairs: list[Ends]) -> Rival | None:
    """A sorted Unix time beside ids of another size, though no two columns share values."""
    for end, (column, other) in enumerate([guess.columns, guess.columns[::-1]]):
        if column.is_unix and column.is_clock and not other.is_dated and not guess.shared:
            for pair in pairs:
                if other in pair.columns and not any(c.is_dated for c in pair.columns):
                    return Rival(pair.indices, False, partial(_stays_recent, end))
    return None


def _stays_recent(end: int, tally: Tally) -> bool:
    return is_recent(*(tally.src_range, tally.dst_range)[end])


def sides_may_collide(sample: Sample, pair: Pair) -> Test | None:
    """For columns of two kinds of thing: the test of whether some id stands in both."""
    ends = Ends(*(Column(sample, index) for index in pair))
    if ends.shared:
        return always
    a, b = (column.numbers for column in ends.columns)
    if len(sample) < _SHORT or not len(a) or not len(b):
        return None
    # Ids from one counter are interleaved so densely that two counters would have met by now.
    low, high = max(a.min(), b.min()), min(a.max(), b.max())
    inside = [len(set(ids[(ids >= low) & (ids <= high)])) for ids in (a, b)]
    by_chance = inside[0] * inside[1] / max(high - low, 1)
    return None if by_chance >= 3 else _ranges_meet


def _ranges_meet(tally: Tally) -> bool:
    lows, highs = zip(tally.src_range, tally.dst_range, strict=True)
    # Ids that are spread over a vast range hardly ever collide.
    return max(lows) <= min(highs) and max(highs) - min(lows) <= tally.rows**2
