"""Check a guess at the id columns against the data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from eep_spark.io.rows.evidence import SHORT, Column, Ends, Sample
from eep_spark.io.rows.names import Pair
from eep_spark.io.rows.tally import Tally

Test = Callable[[Tally], bool]


def always(tally: Tally) -> bool:
    return True


class Doubt(NamedTuple):
    """A warning, to be given if the whole input bears it out."""

    message: str
    holds: Test = always


class Rival(NamedTuple):
    """Two columns that look more like the ids than the guess does."""

    ends: Ends
    clear: bool = False  # whether to take them in its place, and not only to warn
    holds: Test = always


def find_rival(guess: Ends, others: Sequence[Column], two_mode: bool) -> Rival | None:
    """`others` are the further columns that may hold ids."""
    if not (rows := len(guess.rows)) or (guess.is_clean and guess.overlap >= 0.25):
        return None
    columns = [*guess.columns, *others]
    filled = [c for c in columns if len(c.values) >= 0.9 * rows and not c.is_measure]
    if not any(c.is_measure or c.is_unix for c in guess.columns):
        filled = [c for c in filled if c in guess.columns or not c.is_counter]
    if not (pairs := [Ends(*pair) for pair in combinations(filled, 2) if pair != guess.columns]):
        return None
    best = _strongest(pairs)
    if any(measures := [column.is_measure for column in guess.columns]):
        alike = all(measures) and not guess.first.is_dates and guess.likeness >= best.likeness / 2
        clear = best.is_plausible and not two_mode
        return None if alike or guess.overlap >= 0.3 else Rival(best, clear)
    if two_mode or guess.is_star:
        return None
    # The head of a sorted list holds only its lowest ids, and may yet grow to match the other end.
    unfinished = rows >= SHORT and any(_may_grow(column, guess) for column in guess.columns)
    if not (unfinished and best.is_convincing) and _is_evident(guess, best):
        return Rival(best, clear=True)
    best = max(pairs, key=lambda pair: (pair.is_arguable, pair.merit))
    better = best.is_arguable and best.merit > 1.4 * guess.merit
    if better and not (best.loops and guess.is_plausible and guess.is_forest):
        proven = not unfinished or (best.shuns_loops and not guess.avoids_loops)
        return Rival(best, holds=always if proven else _ranges_differ)
    if rows >= SHORT and len(others) > 1 and _is_layered(guess, ends := Ends(*columns[1:3])):
        return Rival(ends, holds=_ranges_differ)
    return None


def _is_layered(guess: Ends, ends: Ends) -> bool:
    """Whether it may be a sorted `layer u v weight`, whatever its ties are like.

    `u v day count` is sorted alike, and only the ranges of the whole columns tell the two apart.
    """
    rows, fewest = len(guess.rows), min(len(column.distinct) for column in ends.columns)
    once = len(set(zip(guess.first.fields, ends.rows, strict=True))) == rows
    listed = once and guess.first.is_grouped and guess.repeats > rows / 4
    return listed and guess.loops > 0 and ends.shared >= max(4, 0.6 * fewest)


def lists_neighbours(sample: Sample) -> bool:
    """Whether rows without a header may each be a vertex and its neighbours."""
    vertices = {row[0].removesuffix(":") for row in sample if row}
    if len(vertices) < max(len(sample), 8) or max(map(len, sample)) < 4:
        return False
    further = [field for row in sample for field in row[2:]]
    known = sum(field in vertices for field in further) >= 0.95 * len(further)
    unrepeated = all(len(set(row[1:])) == len(row[1:]) for row in sample)
    return known and unrepeated and len(set(further)) > 0.6 * len(vertices)


def _strongest(pairs: list[Ends]) -> Ends:
    """The first of those that are about as good as the best."""

    def grade(pair: Ends) -> tuple[bool, ...]:
        # Unix times rank last, because a start and an end share values just as two ids do.
        uncounted = pair.is_plausible and not any(c.is_counter for c in pair.columns)
        return not pair.first.is_unix, pair.is_convincing, pair.is_plausible, uncounted

    best = max(map(grade, pairs))
    pairs = [pair for pair in pairs if grade(pair) == best]
    top = max(pair.likeness for pair in pairs) if pairs[0].is_plausible else 0
    return next(pair for pair in pairs if pair.likeness >= 0.9 * top)


def _is_evident(guess: Ends, rival: Ends) -> bool:
    """The rival wins outright only if the columns that it ousts are plainly something else."""
    if not rival.is_plausible or rival.first.is_unix or (guess.is_clean and guess.is_plausible):
        return False
    ousted = [column for column in guess.columns if column not in rival.columns]
    if not rival.is_convincing:
        stamps = all(column.is_unix and column.is_rising for column in ousted)
        return stamps and not guess.shared and rival.shared >= 2
    plain = any(c.is_clock or c.is_unix or c.is_counter for c in ousted)
    explained = (len(ousted) == 2 and guess.is_one_to_one) or all(
        c.is_clock or (c.is_unix and c.is_rising) or (c.is_counter and not guess.is_forest)
        for c in ousted
    )
    sure = rival.avoids_loops or rival.is_text or all(column.is_unix for column in ousted)
    far_better = rival.likeness >= 2 * guess.likeness and (plain or guess.flaws >= rival.flaws)
    return explained and far_better and sure


def _may_grow(column: Column, guess: Ends) -> bool:
    """Whether the list may be sorted by this column, so that its higher ids are yet to come."""
    if not (column.is_grouped and guess.first.is_numeric and guess.second.is_numeric):
        return False
    other = guess.second if column is guess.first else guess.first
    return bool(column.numbers.max() <= 2 * other.numbers.max())


def _ranges_differ(tally: Tally) -> bool:
    lows, highs = zip(tally.src_range, tally.dst_range, strict=True)
    return min(highs) - max(lows) < (max(highs) - min(lows)) * 0.75


def sides_may_collide(sample: Sample, pair: Pair) -> Test | None:
    """For columns of two kinds of thing: the test of whether some id stands in both."""
    ends = Ends(*(Column(sample, index) for index in pair))
    if ends.shared:
        return always
    a, b = (column.numbers for column in ends.columns)
    if len(sample) < SHORT or not len(a) or not len(b):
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
