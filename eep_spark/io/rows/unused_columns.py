"""The check of what was read: what the first rows show that the chosen columns leave out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from eep_spark._utils.arrow import texts
from eep_spark.graph.kind import MAX_RELATIONS
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_evidence import MAX_COLUMNS, SHORT, Column, Ends, Sample, is_recent
from eep_spark.io.rows.columns import Layout
from eep_spark.io.rows.id_column_check import Doubt, sides_may_collide
from eep_spark.io.rows.odd_ids import review_ids
from eep_spark.io.rows.tally import Tally

# For each flag, what an unused column may show, and when to give the flag.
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
NEIGHBOURS = Doubt(_NEIGHBOURS.format("adjlist"))
NOMINATIONS = Doubt(_NEIGHBOURS.format("adjlist --header"))


def review(
    columns: dict[str, int], layout: Layout, sample: Callable[[], Sample], options: ReadOptions
) -> tuple[list[Doubt], int | None]:
    """The warnings, and a column to watch: one warning waits to see whether it varies."""
    sides = words.two_mode_pair(layout.names)
    undecided = options.bipartite is None and not layout.two_mode
    doubts = []
    if undecided and sides and set(sides) == {columns["src"], columns["dst"]}:
        holds = sides_may_collide(sample(), sides)
        doubts += [Doubt(_two_sides(layout, sides), holds)] if holds else []
    unused = [i for i in range(min(layout.width, MAX_COLUMNS)) if i not in columns.values()]
    if "time" not in columns:  # dates could only be an end
        unused = [index for index in unused if index not in layout.dated]
    if not unused and {columns["src"], columns["dst"]} <= set(layout.numeric):
        return doubts, None  # spares a DataFrame the job that fetches its first rows
    rows = sample()
    for number, values in enumerate(options.conditions.values()):
        fields = Column(rows, columns[f"where{number}"]).fields
        # Where the wanted rows all come later, these have to speak for them.
        rows = [row for row, field in zip(rows, fields, strict=True) if field in values] or rows
    check = _Review(columns, layout, rows, options)
    spare = [Column(rows, index) for index in unused]
    doubts += check.doubt_ids(spare)
    if options.reciprocal:  # an odd id seldom has a tie both ways, so the graph will not show it
        review_ids(texts(sorted({end for pair in check.ends.rows for end in pair})), options.split)
    watched = None
    unsaid = layout.separator and not (options.dst or options.input_format)
    if unsaid and _names_neighbours(layout.names, columns):
        doubts.append(NOMINATIONS)
    rules = check.is_end, check.has_zeros, check.is_sign, check.is_relation
    for (role, warning), rule in zip(_WARNINGS.items(), rules, strict=True):
        if role in columns:
            continue
        # A list that is sorted by relation or sign has only one of them in its head.
        steady = [c for c in spare if watched is None and check.may_vary(c, role)]
        for column in ([c for c in spare if rule(c)] + steady)[:1]:
            text = (
                f"{layout.title(column.index)} {warning}, give --{role} {layout.flag(column.index)}"
            )
            doubts.append(Doubt(text, _varies) if column in steady else Doubt(text))
            watched = column.index if column in steady else watched
    return doubts, watched


def _names_neighbours(names: Sequence[str], columns: dict[str, int]) -> bool:
    """Whether the header is like `id,friend1,friend2`, of which only two columns are read."""
    keys = list(map(words.key, names))
    numbered = keys[1:2] and [f"{keys[1][:-1]}{number}" for number in range(1, len(keys))]
    return len(keys) > 2 and keys[1:] == numbered and set(columns.values()) == {0, 1}


def _varies(tally: Tally) -> bool:
    return len(tally.watched - {None, ""}) > 1


def _stays_recent(end: int, tally: Tally) -> bool:
    return is_recent(*(tally.src_range, tally.dst_range)[end])


class _Review:
    def __init__(
        self, columns: dict[str, int], layout: Layout, rows: Sample, options: ReadOptions
    ) -> None:
        self.columns, self.layout, self.rows, self.options = columns, layout, rows, options
        self.ends = Ends(Column(rows, columns["src"]), Column(rows, columns["dst"]))

    def is_named(self, column: Column, pattern: str) -> bool:
        return bool(words.named(self.layout.names[column.index : column.index + 1], pattern))

    def doubt_ids(self, spare: list[Column]) -> Iterator[Doubt]:
        layout, ends, options = self.layout, self.ends, self.options
        apart = spare and not (layout.names or ends.shared or all(c.is_dated for c in ends.columns))
        for end, column in enumerate(() if options.src or options.dst else ends.columns):
            text = f"the ids in {layout.title(column.index)} are times; choose with --src and --dst"
            if column.is_dates and not options.bipartite:
                yield Doubt(text)
                break
            if apart and column.is_unix and column.is_clock:
                yield Doubt(text, partial(_stays_recent, end))
        if options.bipartite is None and layout.names and ends.shared:
            # As `head_type` does beside `head_id`.
            stems = [words.key(layout.names[index]).removesuffix("id") for index in ends.indices]
            kinds = [c for stem in stems for c in spare if self.is_named(c, f"{stem}type")]
            if len(kinds) == 2 and not kinds[0].distinct & kinds[1].distinct:
                yield Doubt(_two_sides(layout, ends.indices))

    def is_end(self, column: Column) -> bool:
        if "time" not in self.columns:
            return False
        time = Column(self.rows, self.columns["time"])
        if self.is_named(column, words.END):
            return (column.is_dates or column.is_numeric) and column.fields != time.fields
        return not self.is_named(column, words.NOT_END) and column.follows(time)

    def has_zeros(self, column: Column) -> bool:
        """In a column of weights, or in any column of a table that lists every pair."""
        if "sign" in self.columns or not any(value[0] == "0" for value in column.distinct):
            return False
        if not (numbers := column.numbers).any() or numbers.min() != 0:
            return False
        if self.is_named(column, words.WEIGHT) or (self.layout.konect and column.index == 2):
            return bool((numbers == 0).mean() >= 0.1)
        sources, targets = (len(end.distinct) for end in self.ends.columns)
        complete = len(set(self.ends.rows)) >= max(0.45 * sources * (targets - 1), 6)
        likely = complete and (numbers == 0).mean() >= 0.3 and not self.is_named(column, words.TIME)
        return bool(likely) and self.ends.describes_ties(column)

    def is_sign(self, column: Column) -> bool:
        third = not self.layout.names and column.index == 2
        weighs = third or self.is_named(column, f"{words.SIGN}|{words.WEIGHT}")
        mixed = weighs and column.is_numeric and column.numbers.min() < 0 < column.numbers.max()
        signed = mixed or set(map(str.lower, column.distinct)) in words.SIGN_VALUES
        return bool(signed) and self._adds_kinds([f[:1] in ("-", "n", "N") for f in column.fields])

    def is_relation(self, column: Column) -> bool:
        if not 1 < len(column.distinct) <= MAX_RELATIONS or self.is_sign(column):
            return False
        if self.is_named(column, words.RELATION):
            return not column.distinct <= words.DIRECTIONS and self._adds_kinds(column.fields)
        worded = column.is_few and all(value[:1].isalpha() for value in column.distinct)
        if not (worded and self.ends.describes_ties(column)):
            return False
        # Under a name that says nothing, it must be all that tells the rows of a pair apart.
        ties = len(set(zip(self.ends.rows, column.fields, strict=True)))
        alone = len(set(map(tuple, self.rows))) == ties > 1.05 * len(set(self.ends.rows))
        return alone or not self.layout.names

    def _adds_kinds(self, values: Sequence[object]) -> bool:
        """Whether they tell more ties apart than the relation or the sign that is read does."""
        known: list[object] = [None] * len(values)
        if "relation" in self.columns:
            known = [*Column(self.rows, self.columns["relation"]).fields]
        elif "sign" in self.columns:
            known = [field[:1] == "-" for field in Column(self.rows, self.columns["sign"]).fields]
        return len(set(zip(known, values, strict=True))) > len(set(known))

    def may_vary(self, column: Column, role: str) -> bool:
        pattern = {"relation": words.RELATION, "sign": "sign"}.get(role)
        steady = len(column.distinct) == 1 and not column.distinct & words.DIRECTIONS
        return bool(
            pattern and steady and len(self.rows) >= SHORT and self.is_named(column, pattern)
        )


def _two_sides(layout: Layout, pair: words.Pair) -> str:
    return (
        f"{' and '.join(map(layout.title, pair))} look like the sides of a two-mode graph, but an "
        "id that is in both was read as one vertex; say which with --bipartite or --no-bipartite"
    )
