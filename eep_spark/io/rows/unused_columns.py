"""Warnings about unused columns that seem to hold a weight, a sign, a relation or an end time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from eep_spark._utils.arrow import texts
from eep_spark.graph.kind import MAX_RELATIONS
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_evidence import (
    MAX_COLUMNS,
    MIN_PARTIAL_SAMPLE,
    ColumnPair,
    ColumnSample,
    Sample,
    is_recent,
)
from eep_spark.io.rows.columns import TableLayout
from eep_spark.io.rows.false_vertices import totals_in_sample, warn_of_total
from eep_spark.io.rows.id_column_check import PendingWarning, sides_may_collide
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.io.rows.tally import Tally

# For each flag, this says what an unused column seems to hold, and when to give the flag.
_WARNINGS = {
    "end": "looks like the end of each tie, but ties counted only at their start; if they last",
    "weight": "is often 0, and those rows counted as ties; if 0 means no tie",
    "sign": "looks like a sign, but all ties counted alike; to keep the signs apart",
    "relation": "looks like a relation, but all ties counted alike; to keep the relations apart",
}
_NEIGHBOURS = (
    "took the first two fields of each row as an edge; if a row is a vertex and its neighbours, "
    "give --input-format {}, and else --input-format edges"
)
# `NEIGHBOURS` is for a file without a header whose rows look like an adjacency list. `NOMINATIONS`
# is for a file with a header like `id,friend1,friend2`.
NEIGHBOURS = PendingWarning(_NEIGHBOURS.format("adjlist"))
NOMINATIONS = PendingWarning(_NEIGHBOURS.format("adjlist --header"))


def review(
    columns: dict[str, int], layout: TableLayout, sample: Callable[[], Sample], options: ReadOptions
) -> tuple[list[PendingWarning], int | None]:
    """Examine the first rows. Return the warnings, and the index of a column to watch or None.

    A column such as `layer` may have only one value in the first rows. The parser then collects its
    values in `Tally.watched`, and its warning is given only if it varies later.
    """
    sides = words.two_mode_pair(layout.names)
    undecided = options.bipartite is None and not layout.two_mode
    warnings = []
    if undecided and sides and set(sides) == {columns["src"], columns["dst"]}:
        holds = sides_may_collide(sample(), sides)
        warnings += [PendingWarning(_two_sides(layout, sides), holds)] if holds else []
    unused = [i for i in range(min(layout.width, MAX_COLUMNS)) if i not in columns.values()]
    # If no time is read and all unused columns hold dates, they are not examined. They could only
    # be end times, which matter only beside a time.
    if "time" not in columns and all(index in layout.dated for index in unused):
        unused = []
    if not unused and {columns["src"], columns["dst"]} <= set(layout.numeric):
        # Nothing is left to check, which saves a Spark job for the first rows.
        return warnings, None
    rows = sample()
    for number, values in enumerate(options.conditions.values()):
        fields = ColumnSample(rows, columns[f"where{number}"]).fields
        # Only the sampled rows that pass --where are examined. If none passes, the whole sample
        # stands in for the later rows that will.
        rows = [row for row, field in zip(rows, fields, strict=True) if field in values] or rows
    if dropped := set(options.dropped_ids):
        ends = columns["src"], columns["dst"]
        rows = [row for row in rows if not any(dropped.intersection(row[i : i + 1]) for i in ends)]
    check = _ColumnReview(columns, layout, rows, options)
    spare = [ColumnSample(rows, index) for index in unused]
    check.warn_of_totals(spare)
    warnings += check.id_warnings(spare)
    # With --reciprocal, the sampled ids are checked here. An odd id, such as NULL, seldom has a tie
    # both ways, so it would be gone before the finished graph is checked.
    if options.reciprocal:
        review_ids(texts(sorted({end for pair in check.ends.rows for end in pair})), options.split)
    watched = None
    unsaid = layout.separator and not (options.dst or options.input_format)
    if unsaid and _names_neighbours(layout.names, columns):
        warnings.append(NOMINATIONS)
    has_zeros = partial(check.has_zeros, spare=spare)
    rules: list[Callable[[ColumnSample], bool]]
    rules = [check.is_end, has_zeros, check.is_sign, check.is_relation]
    for (purpose, warning), rule in zip(_WARNINGS.items(), rules, strict=True):
        if purpose in columns or (purpose == "weight" and "period0" in columns):
            continue
        # A constant column that is named like a relation or sign is watched for later changes,
        # because an input sorted by it has only one value in its first rows.
        steady = [c for c in spare if watched is None and check.may_vary(c, purpose)]
        for column in ([c for c in spare if rule(c)] + steady)[:1]:
            flag = f"--{purpose} {layout.flag(column.index)}"
            if purpose == "sign" and column.is_numeric and not column.numbers.all():
                # --sign drops the rows with 0, but a draw or a neutral vote may well be a tie. So
                # the advice mentions the loss, or suggests --relation if the column has at most
                # three values.
                flag += ", which leaves out the rows with 0"
                if len(column.distinct) <= 3:
                    flag = f"--relation {layout.flag(column.index)}"
            text = f"{layout.title(column.index)} {warning}, give {flag}"
            warnings.append(
                PendingWarning(text, _varies) if column in steady else PendingWarning(text)
            )
            watched = column.index if column in steady else watched
    return warnings, watched


def _names_neighbours(names: Sequence[str], columns: dict[str, int]) -> bool:
    """Tell whether the header is like `id,friend1,friend2`, and only two columns are read."""
    keys = list(map(words.key, names))
    numbered = keys[1:2] and [f"{keys[1][:-1]}{number}" for number in range(1, len(keys))]
    return len(keys) > 2 and keys[1:] == numbered and set(columns.values()) == {0, 1}


def _counts_from_zero(column: ColumnSample) -> bool:
    """Tell whether a column has only numbers, of which some are 0 and the others are above it."""
    may_have_zero = any(value[0] == "0" for value in column.distinct)  # This saves parsing them.
    return may_have_zero and bool(column.numbers.any() and column.numbers.min() == 0)


def _varies(tally: Tally) -> bool:
    return len(tally.watched - {None, ""}) > 1


def _stays_recent(end: int, tally: Tally) -> bool:
    return is_recent(*(tally.src_range, tally.dst_range)[end])


class _ColumnReview:
    """The rules that tell what an unused column may hold."""

    def __init__(
        self, columns: dict[str, int], layout: TableLayout, rows: Sample, options: ReadOptions
    ) -> None:
        self.columns, self.layout, self.rows, self.options = columns, layout, rows, options
        self.ends = ColumnPair(
            ColumnSample(rows, columns["src"]), ColumnSample(rows, columns["dst"])
        )

    def is_named(self, column: ColumnSample, pattern: str) -> bool:
        return bool(words.named(self.layout.names[column.index : column.index + 1], pattern))

    def id_warnings(self, spare: list[ColumnSample]) -> Iterator[PendingWarning]:
        layout, ends, options = self.layout, self.ends, self.options
        apart = spare and not (layout.names or ends.shared or all(c.is_dated for c in ends.columns))
        for end, column in enumerate(() if options.src or options.dst else ends.columns):
            text = f"the ids in {layout.title(column.index)} are times; choose with --src and --dst"
            if column.is_dates and not options.bipartite:
                yield PendingWarning(text)
                break
            if apart and column.is_unix and column.is_time_like:
                yield PendingWarning(text, partial(_stays_recent, end))
        labels = max(len(end.distinct.intersection(layout.names)) for end in ends.columns)
        if labels >= max(3, layout.width / 2) and not (options.src or options.input_format):
            yield PendingWarning(
                "the header repeats the ids, as that of an adjacency matrix does, but the table "
                "was read as an edge list; if it is a matrix, keep only its labels and its numbers"
            )
        if options.bipartite is None and layout.names and ends.shared:
            # Columns such as `head_type` and `tail_type` may show that `head_id` and `tail_id` hold
            # two kinds of vertex.
            stems = [words.key(layout.names[index]).removesuffix("id") for index in ends.indices]
            kinds = [c for stem in stems for c in spare if self.is_named(c, f"{stem}type")]
            if len(kinds) == 2 and not kinds[0].distinct & kinds[1].distinct:
                yield PendingWarning(_two_sides(layout, ends.indices))

    def is_end(self, column: ColumnSample) -> bool:
        if "time" not in self.columns:
            return False
        time = ColumnSample(self.rows, self.columns["time"])
        if self.is_named(column, words.END):
            return (column.is_dates or column.is_numeric) and column.fields != time.fields
        return not self.is_named(column, words.NOT_END) and column.follows(time)

    def warn_of_totals(self, spare: list[ColumnSample]) -> None:
        """Warn of an id, such as World, whose values are the sums of the other ids' values.

        The values are taken from the column of weights, and from the unused columns in `spare`.
        """
        used = {at for key, at in self.columns.items() if key.startswith(("weight", "period"))}
        columns = [*(ColumnSample(self.rows, at) for at in used if at < MAX_COLUMNS), *spare]
        amounts = [each for each in columns if each.is_numeric and each.numbers.min() >= 0]
        for vertex in sorted(totals_in_sample(self.ends, amounts)) if amounts else ():
            warn_of_total(vertex)

    def has_zeros(self, column: ColumnSample, spare: list[ColumnSample]) -> bool:
        """Tell whether the zeros in a column mark the rows that are no ties.

        Zeros mean "no tie" in a column of weights, and in a table that lists every pair whether
        tied or not. They do not mean that where each row is an event: a match without goals is
        still a match.
        """
        if "sign" in self.columns or not _counts_from_zero(column):
            return False
        zeros = float((column.numbers == 0).mean())
        is_weight = self.is_named(column, words.WEIGHT) and not self.is_named(column, words.SCORE)
        if is_weight or (self.layout.konect and column.index == 2):
            return zeros >= 0.1 and not self._lists_events(spare)
        sources, targets = (len(end.distinct) for end in self.ends.columns)
        complete = len(set(self.ends.rows)) >= max(0.45 * sources * (targets - 1), 6)
        if not complete or zeros < 0.3 or self.is_named(column, words.TIME):
            return False
        # No warning is given if another column of counts is positive where this column is 0. Such a
        # row is a tie, and would be lost if this column were the weight.
        others = [each for each in spare if each is not column and _counts_from_zero(each)]
        if any(each.numbers_by_row[column.numbers_by_row == 0].any() for each in others):
            return False
        return self.ends.describes_ties(column) and not self._lists_events(spare)

    def _lists_events(self, spare: list[ColumnSample]) -> bool:
        """Tell whether the rows are events with many dates, and not a survey with a few waves."""
        times = [ColumnSample(self.rows, self.columns["time"])] if "time" in self.columns else []
        waves = [len(each.distinct) for each in (*times, *spare) if each.is_dated]
        return any(count * len(set(self.ends.rows)) > 4 * len(self.rows) for count in waves)

    def is_sign(self, column: ColumnSample) -> bool:
        third = not self.layout.names and column.index == 2
        weighs = third or self.is_named(column, f"{words.SIGN}|{words.WEIGHT}")
        mixed = weighs and column.is_numeric and column.numbers.min() < 0 < column.numbers.max()
        signed = mixed or set(map(str.lower, column.distinct)) in words.SIGN_VALUES
        return bool(signed) and self._adds_kinds([f[:1] in ("-", "n", "N") for f in column.fields])

    def is_relation(self, column: ColumnSample) -> bool:
        if not 1 < len(column.distinct) <= MAX_RELATIONS or self.is_sign(column):
            return False
        if self.is_named(column, words.RELATION):
            return not column.distinct <= words.DIRECTIONS and self._adds_kinds(column.fields)
        worded = column.is_few and all(value[:1].isalpha() for value in column.distinct)
        if not (worded and self.ends.describes_ties(column)):
            return False
        # Under a header, a column without a well-known name is taken for a relation only if it is
        # all that distinguishes the repeated rows of a pair of vertices.
        ties = len(set(zip(self.ends.rows, column.fields, strict=True)))
        alone = len(set(map(tuple, self.rows))) == ties > 1.05 * len(set(self.ends.rows))
        return alone or not self.layout.names

    def _adds_kinds(self, values: Sequence[object]) -> bool:
        """Tell whether `values`, one for each row, vary within a relation or sign already in use.

        If neither a relation nor a sign is in use, tell whether they vary at all.
        """
        known: list[object] = [None] * len(values)
        if "relation" in self.columns:
            known = [*ColumnSample(self.rows, self.columns["relation"]).fields]
        elif "sign" in self.columns:
            known = [
                field[:1] == "-" for field in ColumnSample(self.rows, self.columns["sign"]).fields
            ]
        return len(set(zip(known, values, strict=True))) > len(set(known))

    def may_vary(self, column: ColumnSample, purpose: str) -> bool:
        """Tell whether a column named like a relation or sign has just one value so far."""
        pattern = {"relation": words.RELATION, "sign": "sign"}.get(purpose)
        steady = len(column.distinct) == 1 and not column.distinct & words.DIRECTIONS
        return bool(
            pattern
            and steady
            and len(self.rows) >= MIN_PARTIAL_SAMPLE
            and self.is_named(column, pattern)
        )


def _two_sides(layout: TableLayout, pair: words.Pair) -> str:
    return (
        f"{' and '.join(map(layout.title, pair))} look like the sides of a two-mode graph, but an "
        "id that is in both was read as one vertex; say which with --bipartite or --no-bipartite"
    )
