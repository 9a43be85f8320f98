"""Checking whether two other columns look more like the ids than the first two do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from eep_spark.io.rows.column_evidence import MIN_PARTIAL_SAMPLE, ColumnPair, ColumnSample, Sample
from eep_spark.io.rows.column_names import Pair
from eep_spark.io.rows.tally import Tally

TallyCheck = Callable[[Tally], bool]


def always(tally: Tally) -> bool:
    return True


class PendingWarning(NamedTuple):
    """A warning that the first rows suggest, but that waits until the whole input is read.

    It is given only if `holds` returns true for the `Tally` of the whole input.
    """

    message: str
    holds: TallyCheck = always


class AlternativePair(NamedTuple):
    """Two columns that look more like the ids than the guessed columns do."""

    ends: ColumnPair
    # If this is true, these columns are used as the ids. Otherwise they are only named in a
    # warning.
    clear: bool = False
    holds: TallyCheck = always
    # This is true if the guessed column that these replace surely holds the layers of a multiplex
    # network.
    layered: bool = False


def find_alternative(
    guess: ColumnPair, others: Sequence[ColumnSample], two_mode: bool
) -> AlternativePair | None:
    """Find two columns that look more like the ends of edges than the guessed columns do.

    `others` lists the further columns that may hold ids.
    """
    if not (rows := len(guess.rows)) or (guess.is_clean and guess.overlap >= 0.25):
        return None
    columns = [*guess.columns, *others]
    filled = [c for c in columns if len(c.values) >= 0.9 * rows and not c.is_measure]
    if not any(c.is_measure or c.is_unix for c in guess.columns):
        filled = [c for c in filled if c in guess.columns or not c.is_counter]
    if not (
        pairs := [ColumnPair(*pair) for pair in combinations(filled, 2) if pair != guess.columns]
    ):
        return None
    best = _strongest(pairs)
    if any(measures := [column.is_measure for column in guess.columns]):
        alike = (
            all(measures) and not guess.first.is_dates and guess.similarity >= best.similarity / 2
        )
        clear = best.is_plausible and not two_mode
        return None if alike or guess.overlap >= 0.3 else AlternativePair(best, clear)
    if two_mode or guess.is_star:
        return None
    # `unfinished` means that the sample may be too short to judge the guessed columns. If the input
    # is sorted by one of them, its first rows hold only the lowest ids, and later rows may yet give
    # it the same values as the other.
    unfinished = rows >= MIN_PARTIAL_SAMPLE and any(
        _may_grow(column, guess) for column in guess.columns
    )
    if not (unfinished and best.is_convincing) and _is_evident(guess, best):
        return AlternativePair(best, clear=True)
    if layered := len(others) > 1 and _multiplex(guess, *others[:2]):
        return layered
    best = max((p for p in pairs if _may_replace(guess, p)), key=attrgetter("score"), default=guess)
    if best.score <= 1.4 * guess.score:
        return None
    proven = not unfinished or (best.surely_avoids_loops and not guess.avoids_loops)
    return AlternativePair(best, holds=always if proven else _ranges_differ)


def _may_replace(guess: ColumnPair, pair: ColumnPair) -> bool:
    """Tell whether to warn of a pair of columns, should its `score` exceed that of `guess`.

    Columns of small numbers have values in common by chance, and so do two attributes, such as a
    start and an end. Such a pair is reported only if the guessed columns themselves look wrong, or
    if the pair is more similar than chance explains.
    """
    rejected, rows = [c for c in guess.columns if c not in pair.columns], len(pair.rows)
    if guess.is_plausible and (guess.is_clean or (pair.loops and guess.is_forest)):
        return pair.is_text and pair.is_convincing and not pair.loops and len(rejected) == 1
    in_blocks = len(rejected) == 1 and rejected[0].is_few and rejected[0].is_grouped
    if in_blocks and guess.repeats > rows / 4 + 2 * pair.repeats and pair.shared >= 7:
        return True
    rare = pair.is_text or all(len(value) > 4 for value in pair.first.distinct)
    odd = any(c.is_time_like or c.is_unix or len(c.distinct) == rows > 3 for c in rejected)
    odd = odd or (guess.repeats > pair.repeats and not (guess.is_plausible and guess.avoids_loops))
    if len(rejected) == 2:
        return (rare or odd) and pair.is_convincing and pair.similarity >= 2 * guess.similarity
    many = pair.shared >= 10 and pair.overlap >= 0.8 and pair.loops < 0.8 * rows
    alike = pair.is_convincing or many or (pair.is_plausible and not pair.loops)
    # More than 31 shared values rule out two columns of days of the month.
    beyond_chance = pair.surely_avoids_loops or (many and pair.shared > 31)
    return alike and (
        rare or odd or beyond_chance or (pair.is_convincing and not pair.loops_and_repeats)
    )


def _multiplex(
    guess: ColumnPair, third: ColumnSample, fourth: ColumnSample
) -> AlternativePair | None:
    """Recognise a multiplex network's `u layer v layer`, or a sorted `layer u v weight`."""
    if not guess.repeats or third.is_measure:
        return None
    (first, second), rows = guess.columns, len(guess.rows)
    ends, layers = ColumnPair(first, third), ColumnPair(second, fourth)
    # In the layout `u layer v layer`, a tie stays within one layer, or joins a vertex to itself in
    # another layer.
    ties = zip(ends.rows, layers.rows, strict=True)
    fitting = sum((u == v) != (a == b) for (u, v), (a, b) in ties)
    if fitting >= 0.9 * rows and ends.shared >= 3 and layers.overlap >= 0.5:
        return AlternativePair(ends, layered=True)
    ends = ColumnPair(second, third)
    once = len(set(zip(first.fields, ends.rows, strict=True))) == rows
    listed = once and first.is_grouped and guess.repeats > rows / 4 and guess.loops
    enough = max(4, 0.6 * min(len(second.distinct), len(third.distinct)))
    if not (listed and ends.shared >= enough):
        return None
    # A list `u v day count` is sorted just like `layer u v weight`. But its first two columns are
    # seldom equal in a row, and over the whole input they cover the same range. So the warning is
    # given only if the input differs from such a list in one of these ways.
    if ends.surely_avoids_loops and not guess.avoids_loops:
        return AlternativePair(ends)
    return AlternativePair(ends, holds=_ranges_differ) if rows >= MIN_PARTIAL_SAMPLE else None


def lists_neighbours(sample: Sample) -> bool:
    """Tell whether each row of a file without a header may be a vertex and its neighbours."""
    vertices = {row[0].removesuffix(":") for row in sample if row}
    if len(vertices) < max(len(sample), 8) or max(map(len, sample)) < 4:
        return False
    further = [field for row in sample for field in row[2:]]
    known = sum(field in vertices for field in further) >= 0.95 * len(further)
    unrepeated = all(len(set(row[1:])) == len(row[1:]) for row in sample)
    return known and unrepeated and len(set(further)) > 0.6 * len(vertices)


def _strongest(pairs: list[ColumnPair]) -> ColumnPair:
    """Choose the leftmost of the pairs that look about as much like ids as the best one."""

    def grade(pair: ColumnPair) -> tuple[bool, ...]:
        # Unix times rank last, because a start and an end share values just as two ids do.
        uncounted = pair.is_plausible and not any(c.is_counter for c in pair.columns)
        return not pair.first.is_unix, pair.is_convincing, pair.is_plausible, uncounted

    best = max(map(grade, pairs))
    pairs = [pair for pair in pairs if grade(pair) == best]
    top = max(pair.similarity for pair in pairs) if pairs[0].is_plausible else 0
    return next(pair for pair in pairs if pair.similarity >= 0.9 * top)


def _is_evident(guess: ColumnPair, alternative: ColumnPair) -> bool:
    """Tell whether the alternative columns are to be used as the ids, and not just warned of.

    They are used only if the guessed columns that they replace plainly hold something other than
    ids, such as times or row numbers.
    """
    if (
        not alternative.is_plausible
        or alternative.first.is_unix
        or (guess.is_clean and guess.is_plausible)
    ):
        return False
    rejected = [column for column in guess.columns if column not in alternative.columns]
    if not alternative.is_convincing:
        stamps = all(column.is_unix and column.is_rising for column in rejected)
        return stamps and not guess.shared and alternative.shared >= 2
    plain = any(c.is_time_like or c.is_unix or c.is_counter for c in rejected)
    explained = (len(rejected) == 2 and guess.is_one_to_one) or all(
        c.is_time_like or (c.is_unix and c.is_rising) or (c.is_counter and not guess.is_forest)
        for c in rejected
    )
    sure = (
        alternative.avoids_loops
        or alternative.is_text
        or all(column.is_unix for column in rejected)
    )
    far_better = alternative.similarity >= 2 * guess.similarity and (
        plain or guess.loops_and_repeats >= alternative.loops_and_repeats
    )
    return explained and far_better and sure


def _may_grow(column: ColumnSample, guess: ColumnPair) -> bool:
    """Tell whether the list may be sorted by this column, so that its higher ids come later."""
    if not (column.is_grouped and guess.first.is_numeric and guess.second.is_numeric):
        return False
    other = guess.second if column is guess.first else guess.first
    return bool(column.numbers.max() <= 2 * other.numbers.max())


def _ranges_differ(tally: Tally) -> bool:
    lows, highs = zip(tally.src_range, tally.dst_range, strict=True)
    return min(highs) - max(lows) < (max(highs) - min(lows)) * 0.75


def sides_may_collide(sample: Sample, pair: Pair) -> TallyCheck | None:
    """Return a test of the whole input's `Tally` for whether two columns may share an id.

    The columns are the sides of a two-mode graph, such as users and items. Return None if the first
    rows already show that they have no id in common.
    """
    ends = ColumnPair(*(ColumnSample(sample, index) for index in pair))
    if ends.shared:
        return always
    a, b = (column.numbers for column in ends.columns)
    if len(sample) < MIN_PARTIAL_SAMPLE or not len(a) or not len(b):
        return None
    # `by_chance` is how many ids the columns would have in common if they were numbered
    # independently. They have none, so if several were expected, one numbering covers both columns
    # and no id will be in both.
    low, high = max(a.min(), b.min()), min(a.max(), b.max())
    inside = [len(set(ids[(ids >= low) & (ids <= high)])) for ids in (a, b)]
    by_chance = inside[0] * inside[1] / max(high - low, 1)
    return None if by_chance >= 3 else _ranges_meet


def _ranges_meet(tally: Tally) -> bool:
    lows, highs = zip(tally.src_range, tally.dst_range, strict=True)
    # The two ranges must overlap. They must also be narrow for the number of rows, because ids that
    # are spread over a vast range hardly ever coincide.
    return max(lows) <= min(highs) and max(highs) - min(lows) <= tally.rows**2
