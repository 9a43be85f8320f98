"""The rule that both ends of an edge are the same kind of thing, so their columns share values.

The rule detects two wrong choices of id columns: a column of names paired with a column of codes,
and a column of transaction numbers taken for accounts.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import combinations, product

from eep_spark.io.rows.column_evidence import ColumnPair, ColumnSample
from eep_spark.io.rows.column_names import mirrored_names

# Two columns of words must have this many values in common to pass for ids, because columns of
# categories, such as grades, have a few in common too. The higher limit is for columns that are
# often equal in the same row.
_MIN_SHARED_WORDS, _MIN_SHARED_WORDS_WITH_LOOPS = 7, 30


def pair_of_one_kind(
    chosen: ColumnPair, columns: Sequence[ColumnSample], record_numbers: Collection[int]
) -> tuple[ColumnPair, bool] | None:
    """Find two columns with values in common, if the `chosen` two hold different kinds of thing.

    `record_numbers` has the columns that are named like the number of a row, as `txn_id` is. The
    second item of the result is true if the rejected columns are plainly something else than ids.
    """
    rows = len(chosen.rows)
    unique = [column for column in chosen.columns if len(column.distinct) == rows > 3]
    # The chosen columns are kept if they form a tree, such as one of replies. There the children
    # never repeat, as if they were row numbers, but the parents are among them.
    if unique and chosen.containment >= 0.75 and chosen.is_forest:
        return None
    numbering = [column for column in unique if column.index in record_numbers]
    # Columns of different kinds may still have a few values in common by chance: a row number and a
    # small id, or USA as name and as code.
    unlike = chosen.containment <= 0.1
    # Columns with similar distributions are kept even with few values in common, since the first
    # rows of a large graph look like that.
    if not (numbering or (unlike and not chosen.is_spread_alike and not chosen.is_star)):
        return None
    if not numbering and (respelt := respelt_pair(chosen, columns)):
        return respelt, True
    candidates = [column for column in columns if column not in (numbering or unique)]
    pairs = [
        pair
        for pair in _overlapping_pairs(candidates)
        if _shares_beyond_chance(pair, chosen, bool(numbering), bool(unique))
        and (numbering or not describes_the_ends(pair, chosen))
    ]
    if not pairs:
        return None
    if numbering:  # With the row numbers set aside, the leftmost suitable pair is taken.
        return pairs[0], bool(not pairs[0].loops or pairs[0].is_convincing or pairs[0].is_text)
    best = max(pairs, key=lambda pair: (pair.is_plausible, pair.shared, pair.is_text))
    return best, chosen.is_one_to_one


def mirrored_pair(names: Sequence[str], values: Callable[[int], ColumnSample]) -> ColumnPair | None:
    """Find two columns of ids whose names mirror each other, as `home_team` and `away_team` do.

    Game scores and ages come in such pairs too, so columns of numbers are accepted only if their
    names suggest ids. Among several pairs, the one with most values in common is taken, as it has
    the finest ids: countries, not regions.
    """
    pairs = [
        (ColumnPair(values(first), values(second)), is_id_name)
        for first, second, is_id_name in mirrored_names(names)
    ]
    sharing = [
        pair
        for pair, is_id_name in pairs
        if (pair.is_text or is_id_name) and not pair.first.is_measure
        if pair.shared >= 2 and pair.containment >= 0.3 and pair.loops <= len(pair.rows) / 2
        if is_id_name or pair.shared >= _MIN_SHARED_WORDS or not pair.loops
    ]
    return max(sharing, key=lambda pair: pair.shared, default=None)


def respelt_pair(chosen: ColumnPair, columns: Iterable[ColumnSample]) -> ColumnPair | None:
    """Find columns that write both ends alike, if the chosen two have few values in common.

    For example, a column of country names beside one of country codes is replaced by a second
    column of codes. A column can replace another if their values correspond one to one.
    """
    if chosen.containment > 0.1 or chosen.is_one_to_one:
        return None
    others = [column for column in columns if column not in chosen.columns]
    spellings = [
        [end, *(other for other in others if _renames(end, other))] for end in chosen.columns
    ]
    pairs = (ColumnPair(first, second) for first, second in product(*spellings))
    return next((pair for pair in pairs if pair.shared >= 2 and pair.overlap >= 0.25), None)


def is_only_pair_of_one_kind(chosen: ColumnPair, columns: Sequence[ColumnSample]) -> bool:
    """Tell whether the chosen columns share words, and no other two columns of words do."""
    worded = [column for column in columns if not column.is_numeric]
    pairs = [pair.indices for pair in _overlapping_pairs(worded) if pair.overlap >= 0.25]
    return pairs == [chosen.indices] and chosen.loops <= len(chosen.rows) / 2


def _renames(column: ColumnSample, other: ColumnSample) -> bool:
    same_size = len(column.distinct) == len(other.distinct)
    return same_size and not other.is_measure and ColumnPair(column, other).is_one_to_one


def _overlapping_pairs(columns: Sequence[ColumnSample]) -> Iterator[ColumnPair]:
    """Yield each two columns that could hold ids and that have at least two values in common."""
    usable = [column for column in columns if not (column.is_measure or column.is_time_like)]
    for first, second in combinations(usable, 2):
        if len(first.distinct & second.distinct) >= 2:
            yield ColumnPair(first, second)


def _shares_beyond_chance(
    pair: ColumnPair, chosen: ColumnPair, is_numbered: bool, has_unique: bool
) -> bool:
    """Tell whether a pair has more values in common than columns of ratings or categories would.

    The more plainly wrong the chosen columns are, the less evidence is needed. `is_numbered` says
    that one of them holds record numbers, and `has_unique` that one never repeats a value.
    """
    filled = min(len(column.values) for column in pair.columns)
    if pair.loops > filled / 2 or filled < len(pair.rows) / 2 or pair.first.is_unix:
        return False
    if is_numbered:
        smaller = min(pair.columns, key=lambda column: len(column.distinct))
        is_contained = pair.containment >= 0.5 and not _is_small_count(smaller)
        return pair.is_convincing or not pair.loops or is_contained
    if pair.is_text or all(len(value) > 4 for value in pair.first.distinct):
        many = pair.shared >= _MIN_SHARED_WORDS
        keeps_one = not set(pair.columns).isdisjoint(chosen.columns)
        # Two attributes of a row, such as a home town and a place of work, are equal in as many
        # rows as chance predicts. Such a pair replaces both chosen columns only if it has very many
        # values in common.
        is_attributes = not pair.avoids_loops and pair.shared < _MIN_SHARED_WORDS_WITH_LOOPS
        if is_attributes and not (keeps_one or chosen.is_one_to_one):
            return False
        if pair.overlap < 0.25:
            is_apart = keeps_one and not chosen.shared and pair.shared > 2 and not pair.loops
            return is_apart or (many and (pair.containment >= 0.5 or pair.is_spread_alike))
        return many or chosen.is_one_to_one or (pair.shared > 2 and not pair.loops)
    # Any two columns of small numbers have values in common. So the pair must also avoid
    # self-loops, which two unrelated columns would give in some rows.
    never_agree = pair.surely_avoids_loops or (has_unique and not pair.loops and pair.shared >= 4)
    return pair.overlap >= 0.5 and never_agree


def _is_small_count(column: ColumnSample) -> bool:
    """Tell whether a column holds the lowest whole numbers, as a quantity or a rating does."""
    return column.is_numeric and bool(column.numbers.max() <= 2 * len(column.distinct))


def describes_the_ends(pair: ColumnPair, chosen: ColumnPair) -> bool:
    """Tell whether each column of a pair is an attribute of one chosen end, as its country is."""

    def is_attribute(column: ColumnSample, end: ColumnSample) -> bool:
        combined = len(set(zip(end.fields, column.fields, strict=True)))
        return combined == len(set(end.fields)) > len(set(column.fields))

    return all(map(is_attribute, pair.columns, chosen.columns)) and not chosen.is_one_to_one
