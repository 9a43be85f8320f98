"""Statistics of the first rows: of one column, and of two columns as the ends of edges."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import filterfalse, pairwise

import numpy as np

from eep_spark.graph.kind import MAX_RELATIONS
from eep_spark.io.rows.numbers import ANY_NUMBER, MISSING
from eep_spark.io.times.dates import ANY_DATE, TIME_OF_DAY

SAMPLE_ROWS, MAX_COLUMNS = 1000, 32
MIN_PARTIAL_SAMPLE = 200  # A sample with fewer rows than this is taken to be the whole input.
Sample = Sequence[Sequence[str]]

_MISSING, _NUMBER = re.compile(MISSING), re.compile(ANY_NUMBER)
_YEAR_FIRST = re.compile("[0-9]{4}")
_LONG_NUMBER = re.compile(r"0|[0-9]{9,19}(\.[0-9]*)?")
# These ranges are the Unix times from 1995 to 2039, in seconds and in milliseconds. Finer units are
# left out, because they look just like Twitter's ids.
_RECENT = ((8e8, 2.2e9), (8e11, 2.2e12))


def is_value(field: str) -> bool:
    """Tell whether a field is a number or a date, and so is hardly the name of a column."""
    return bool(_NUMBER.fullmatch(field) or ANY_DATE.fullmatch(field))


def is_recent(least: float, greatest: float) -> bool:
    """Tell whether a range of numbers could be Unix times from the last decades."""
    return any(low <= least and greatest < high for low, high in _RECENT)


class ColumnSample:
    """One column of the first rows, as text. `values` and `distinct` leave out missing values."""

    def __init__(self, sample: Sample, index: int) -> None:
        self.index = index
        self.fields = [row[index] if index < len(row) else "" for row in sample]
        self.distinct = set(filterfalse(_MISSING.fullmatch, set(self.fields)))
        self.values = list(filter(self.distinct.__contains__, self.fields))

    @cached_property
    def numbers(self) -> np.ndarray:
        """The column's values as numbers, or an empty array if any value is no number."""
        numeric = all(map(_NUMBER.fullmatch, self.distinct))
        found = np.array([float(v.replace(",", ".")) for v in self.values] if numeric else [])
        return np.clip(found, -1e300, 1e300)

    @property
    def numbers_by_row(self) -> np.ndarray:
        """The numbers of a numeric column, with 0 in each row whose value is missing."""
        numbers = np.zeros(len(self.fields))
        numbers[[field in self.distinct for field in self.fields]] = self.numbers
        return numbers

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) > 0

    @cached_property
    def is_dates(self) -> bool:
        return bool(self.distinct) and all(map(ANY_DATE.fullmatch, self.distinct))

    @cached_property
    def is_dated(self) -> bool:
        """Tell whether the values are dates, or numbers with as many digits as Unix times."""
        long = self.distinct - {"0"} and all(map(_LONG_NUMBER.fullmatch, self.distinct))
        return self.is_dates or bool(long)

    @cached_property
    def is_measure(self) -> bool:
        """Tell whether the values are dates, times of day or fractions, which ids seldom are."""
        is_clock = bool(self.distinct) and all(map(TIME_OF_DAY.fullmatch, self.distinct))
        return self.is_dates or is_clock or bool((self.numbers % 1).any())

    @cached_property
    def is_unix(self) -> bool:
        return self.is_numeric and is_recent(self.numbers.min(), self.numbers.max())

    @cached_property
    def is_counter(self) -> bool:
        """Tell whether the values count up in steps of 1, as row numbers do."""
        return len(self.numbers) > 2 and bool((np.diff(self.numbers) == 1).all())

    @cached_property
    def is_rising(self) -> bool:
        """Tell whether the values are numbers that rise and hardly ever fall."""
        steps = np.diff(self.numbers)
        return bool((steps > 0).sum() > 20 * (steps < 0).sum())

    @cached_property
    def is_time_like(self) -> bool:
        """Tell whether the values rise as times do: they are years, or they skip many numbers.

        Ids that were assigned as 1, 2, 3 rise too, but skip no numbers.
        """
        if not self.is_rising:
            return False
        low, high = self.numbers.min(), self.numbers.max()
        return bool(high - low >= 2 * len(self.distinct) or 1900 <= low <= high <= 2100)

    @property
    def is_few(self) -> bool:
        """Tell whether the column has so few distinct values that it could name relations."""
        return len(self.distinct) <= min(MAX_RELATIONS, len(self.values) / 4)

    @cached_property
    def is_grouped(self) -> bool:
        """Tell whether equal values are in consecutive rows, as if sorted by this column."""
        return sum(a != b for a, b in pairwise(self.values)) < len(self.distinct)

    def follows(self, start: ColumnSample) -> bool:
        """Tell whether this column holds times that are never earlier than those in `start`.

        Only Unix times and dates with the year first are compared, since those sort as text does.
        """
        dated = all(c.is_dates and _YEAR_FIRST.match(c.values[0]) for c in (self, start))
        pairs = zip(start.fields, self.fields, strict=True)
        alike = dated or (self.is_unix and start.is_unix)
        return (alike and self.fields != start.fields) and all(
            (len(a), a) <= (len(b), b) for a, b in pairs if b in self.distinct
        )


class ColumnPair:
    """Two columns of the first rows, examined as the two ends of a one-mode graph's edges."""

    def __init__(self, first: ColumnSample, second: ColumnSample) -> None:
        self.first, self.second = self.columns = first, second
        self.indices = first.index, second.index
        self.rows = list(zip(first.fields, second.fields, strict=True))
        # `shared` is the number of distinct values that occur in both columns, and `overlap` is the
        # Jaccard index of the two sets of values.
        self.shared = len(first.distinct & second.distinct)
        self.overlap = self.shared / max(len(first.distinct | second.distinct), 1)
        # This is the fraction of the smaller set of values that is also in the larger set. It suits
        # the first rows of a sorted edge list, whose few sources are among their many targets.
        self.containment = self.shared / max(min(len(first.distinct), len(second.distinct)), 1)
        self.loops = sum(a == b for a, b in self.rows)

    @property
    def is_text(self) -> bool:
        return not (self.first.is_numeric or self.second.is_numeric)

    @property
    def is_counted(self) -> bool:
        return self.first.is_counter or self.second.is_counter

    @cached_property
    def similarity(self) -> float:
        """Measure from 0 to 1 how alike the two columns are.

        The result is the Jaccard index of their values. But in the first rows of a large graph, few
        ids occur in both columns. So the result is at least 0.5 if the columns have similar
        distributions, or if the rows list the neighbours of one vertex after another.
        """
        return max(self.overlap, 0.5 * self._has_other_signs)

    @cached_property
    def _has_other_signs(self) -> bool:
        orders = self.columns, self.columns[::-1]
        return self.is_spread_alike or any(self._is_listed_by(*order) for order in orders)

    @cached_property
    def is_spread_alike(self) -> bool:
        """Tell whether the two columns are similarly distributed, by Kolmogorov-Smirnov."""
        if min(len(c.distinct) for c in self.columns) < 30:
            return False
        numeric = self.first.is_numeric and self.second.is_numeric
        a, b = (np.sort(c.numbers if numeric else [v[:32] for v in c.values]) for c in self.columns)
        both = np.concatenate([a, b])
        shares = [np.searchsorted(values, both, "right") / len(values) for values in (a, b)]
        return bool(np.abs(shares[0] - shares[1]).max() <= 0.2)

    def _is_listed_by(self, lead: ColumnSample, other: ColumnSample) -> bool:
        """Tell whether the rows list each vertex's neighbours in turn.

        `lead` would be the column of the vertices, and `other` the column of their neighbours.
        """
        if self.loops_and_repeats or not len(lead.values) == len(other.values) == len(self.rows):
            return False
        if lead.is_grouped and self.shared >= max(7, 0.6 * len(lead.distinct)):
            return len(lead.distinct) < len(self.rows)
        if lead.is_numeric != other.is_numeric or other.is_unix or other.is_rising:
            return False
        steps = [
            (b, d)
            for (a, b), (c, d) in pairwise(zip(lead.values, other.values, strict=True))
            if a == c
        ]
        # A column that counts 1, 2, 3 for each vertex holds ranks, not neighbours.
        ranked = other.is_numeric and int((np.diff(other.numbers) == 1).sum()) >= len(steps)
        rising = all((len(a), a) < (len(b), b) for a, b in steps)
        return len(steps) >= 10 and rising and not ranked and not other.is_measure

    @cached_property
    def loops_by_chance(self) -> float:
        """Estimate how many rows would be self-loops if the two columns were independent."""
        first, second = Counter(self.first.values), Counter(self.second.values)
        return sum(count * second[value] for value, count in first.items()) / len(self.rows)

    @property
    def avoids_loops(self) -> bool:
        return self.loops <= self.loops_by_chance / 3

    @property
    def surely_avoids_loops(self) -> bool:
        """Tell whether self-loops are rare although chance would have given several."""
        return self.loops_by_chance >= 3 and self.avoids_loops

    @cached_property
    def is_plausible(self) -> bool:
        """Tell whether the columns are similar but give few self-loops, as the ends of edges do.

        Two attributes with the same few values, such as the classes of both ends, are similar too,
        but they often have equal values in the same row.
        """
        tolerated = 0.15 if self.shared >= 20 else 0.03
        few_loops = self.avoids_loops or self.loops <= tolerated * len(self.rows)
        return few_loops and self.similarity >= 0.25

    @property
    def is_convincing(self) -> bool:
        """Tell whether `is_plausible` holds, with more values in common than chance explains.

        Short numbers occur in both columns by chance, so the columns must have more values in
        common if they hold short numbers than if they hold words or long numbers.
        """
        rare = self.is_text or all(len(value) > 3 for value in self.first.distinct)
        enough = self.shared >= (2 if rare else 7 if self.loops_and_repeats else 4)
        return self.is_plausible and (enough or self._has_other_signs)

    @property
    def score(self) -> float:
        """Rate how much the two columns look like the ends of edges. Higher is better.

        The rating starts from `similarity`. It doubles if self-loops are clearly rarer than by
        chance, and falls with self-loops, repeated rows, or a column of row numbers.
        """
        numbers_rows = self.is_counted and not self.is_forest
        unflawed = 1 / (1 + (self.loops_and_repeats / len(self.rows)) ** 0.5)
        return self.similarity * unflawed * 2.0 ** (self.surely_avoids_loops - numbers_rows)

    @cached_property
    def repeats(self) -> int:
        return len(self.rows) - len(set(self.rows))

    @property
    def loops_and_repeats(self) -> int:
        """Count the self-loops and repeated rows, of which a simple graph has none."""
        return self.loops + self.repeats

    @property
    def is_clean(self) -> bool:
        return not (self.is_counted or self.loops_and_repeats)

    @cached_property
    def is_one_to_one(self) -> bool:
        """Tell whether the columns' values correspond one to one, as codes and names do.

        Some row must be repeated, since any two columns of unique values correspond so.
        """
        first, second = self.first.distinct, self.second.distinct
        rows = [(a, b) for a, b in self.rows if a in first and b in second]
        pairs = set(rows)
        return len(rows) > len(pairs) == len(dict(pairs)) == len({b for _, b in pairs})

    @property
    def is_star(self) -> bool:
        return (
            not self.loops_and_repeats and min(len(column.distinct) for column in self.columns) == 1
        )

    @cached_property
    def is_forest(self) -> bool:
        """Tell whether the rows form no cycle, by union-find.

        Rows without a cycle may list children and their parents. A column that counts 1, 2, 3 may
        then hold ids and not row numbers.
        """
        leader: dict[str, str] = {}
        for a, b in self.rows:
            while a in leader or b in leader:
                a, b = leader.get(a, a), leader.get(b, b)
            if a == b:
                return False
            leader[a] = b
        return True

    def describes_ties(self, column: ColumnSample) -> bool:
        """Tell whether a column varies among the ties of one vertex.

        An attribute of the ties, such as a weight, varies so. An attribute of one end, such as its
        class, is constant among that vertex's ties.
        """
        return all(
            len(set(zip(end.fields, column.fields, strict=True))) > len(set(end.fields))
            for end in self.columns
        )
