"""The kinds of table that can be read, and the purposes that their columns can serve."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_names import Pair, key

# A purpose is what a column is read as. `end` is the time at which a tie ends.
PURPOSES = ("src", "dst", "time", "end", "weight", "relation", "sign")
_MAX_LISTED = 12


@dataclass(frozen=True)
class TableKind:
    """A kind of table: edges, positions or vertices.

    Whatever the kind, the readers call its two main columns `src` and `dst`. `titles` has the names
    that users know those columns by, and `find_pair` finds them in a header. `advice` tells the
    user how to choose them if they are not found.
    """

    titles: tuple[str, str]
    find_pair: Callable[[Sequence[str]], Pair | None]
    advice: str

    def __reduce__(self) -> str:
        """Pickle the kind by its name, so that `is` still recognises it on an executor."""
        return "EDGES" if self is EDGES else "POSITIONS" if self is POSITIONS else "VERTICES"


EDGES = TableKind(("src", "dst"), words.edge_pair, "choose with --src and --dst")
POSITIONS = TableKind(("id", "position"), words.position_pair, "name the columns id and position")
VERTICES = TableKind(POSITIONS.titles, POSITIONS.find_pair, "call the column of ids id")


class TableLayout(NamedTuple):
    """The names and types of a table's columns, and what the file or object declares about it."""

    names: Sequence[str]  # This is empty if the table has no header.
    width: int
    dated: Collection[int] = ()  # These columns have a type for dates or timestamps.
    # This is true for a KONECT file, whose third column is a weight and fourth a time.
    konect: bool = False
    two_mode: bool = False  # The input itself declares that the graph is two-mode.
    numeric: Collection[int] = ()  # These columns have a type for numbers.
    separator: str = ""  # This is empty unless the table is delimited text.
    # This is true if the rows come from a graph that itself says which of its edges are directed.
    is_graph: bool = False

    def title(self, index: int) -> str:
        return repr(self.names[index]) if self.names else f"column {index + 1}"

    def flag(self, index: int) -> str:
        """Write a column as one would give it to a flag on the command line."""
        name = self.names[index] if self.names else ""
        usable = name[:1] not in "-0123456789" and self.names.count(name) == 1
        return shlex.quote(name) if usable else str(index + 1)

    def listing(self) -> str:
        if self.names:
            return "the columns are " + ", ".join(map(repr, self.names))
        return f"there is no header, and the columns are numbered 1 to {self.width}"


def given_columns(options: ReadOptions) -> dict[str, str | int]:
    """Map each purpose to the column that the user gave for it.

    The columns of --where have the purposes where0, where1 and so on.
    """
    given = {purpose: getattr(options, purpose) for purpose in PURPOSES}
    given |= {f"where{number}": column for number, column in enumerate(options.conditions)}
    return {purpose: column for purpose, column in given.items() if column is not None}


def listed_columns(given: object) -> list[str]:
    """Split what --time was given, such as ``year,month`` or a list, into its columns."""
    parts = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(part).strip() for part in parts]


def is_header(fields: Sequence[str], options: ReadOptions, kind: TableKind) -> bool:
    """Tell whether a row holds well-known column names, or all the names that the user gave."""
    if all(map(str.isdecimal, fields)):  # Most rows hold only numbers, and need no search.
        return False
    given = given_columns(options).values()
    keys = set(map(key, fields))
    listed = (listed_columns(each) for each in given if key(str(each)) not in keys)
    lacking = {key(name) for names in listed for name in names if not name.isdecimal()} - keys
    is_named = any(not name.isdecimal() for each in given for name in listed_columns(each))
    known = kind.find_pair(fields) or (kind is EDGES and words.two_mode_pair(fields))
    return bool(known or (is_named and not lacking))


def describe_columns(columns: dict[str, int], layout: TableLayout, kind: TableKind) -> str:
    """Say which column serves which purpose, and which columns are not used."""
    titles = dict(zip(("src", "dst"), kind.titles, strict=True))
    used = {purpose: index for purpose, index in columns.items() if purpose != "watched"}
    periods = [index for purpose, index in used.items() if purpose.startswith("period")]
    said = [
        f"{titles.get(purpose, purpose.rstrip('0123456789'))} = {layout.title(index)}"
        for purpose, index in used.items()
        if index not in periods
    ]
    if periods:
        first, last = layout.title(periods[0]), layout.title(periods[-1])
        said.append(f"each column from {first} to {last} is a time, and its cells are 'weight'")
    unused = [layout.title(i) for i in range(layout.width) if i not in used.values()]
    if len(unused) > _MAX_LISTED + 1:
        unused[_MAX_LISTED:] = [f"{len(unused) - _MAX_LISTED:,} more"]
    return ", ".join(said) + f"; not used: {', '.join(unused)}" * bool(unused and kind is EDGES)
