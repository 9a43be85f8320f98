"""Choosing which column to read as the source, the target, the time and so on.

The same rules hold for files and DataFrames, on both engines.

The user's flags decide first, then the names of the columns, and last the values in the first rows.
"""

from __future__ import annotations

from collections.abc import Callable

from eep_spark._utils.errors import EepError
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows.column_choice import ColumnChoice
from eep_spark.io.rows.column_evidence import Sample
from eep_spark.io.rows.columns import (
    EDGES,
    POSITIONS,
    PURPOSES,
    TableKind,
    TableLayout,
    given_columns,
)
from eep_spark.io.rows.id_column_choice import add_ids
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.time_column_choice import add_periods, add_times, take_given_time
from eep_spark.io.rows.unused_columns import review
from eep_spark.io.times.time_columns import check_times


def choose_columns(
    layout: TableLayout,
    sample: Callable[[], Sample],
    options: ReadOptions,
    kind: TableKind,
    name: str,
) -> ReadPlan:
    """Decide how a table is to be read. `sample` fetches its first rows, as text."""
    check_times(options)
    if any(map(str.isalnum, options.split or "")):
        raise EepError(
            f"--split cuts at each character, so give punctuation marks, not {options.split!r}"
        )
    if layout.width < 2:
        raise EepError(f"{name}: two columns are needed, but {layout.listing()}")
    choice = ColumnChoice(name, options, kind, layout, sample)
    _take_given(choice)
    if not {"src", "dst"} <= choice.columns.keys():
        add_ids(choice)
    if options.needs_time:
        add_times(choice)
    else:  # The columns of times were only set aside, so that they would not be taken for ids.
        choice.columns = {
            purpose: index
            for purpose, index in choice.columns.items()
            if not purpose.startswith(("time", "end"))
        }
    chosen = choice.columns
    ends = chosen["src"], chosen["dst"]
    if sum(at in ends for purpose, at in chosen.items() if not purpose.startswith("where")) > 2:
        raise choice.error("one column cannot serve two purposes")
    if kind is EDGES:
        _add_direction(choice)
        warnings, watched = review(chosen, layout, sample, options)
        choice.warnings += warnings
        chosen |= {} if watched is None else {"watched": watched}
    ordered = {purpose: chosen[purpose] for purpose in PURPOSES if purpose in chosen} | chosen
    return ReadPlan(
        *(name, choice.options, kind, layout, ordered, tuple(choice.warnings)),
        ids_confirmed=choice.ids_confirmed,
    )


def _take_given(choice: ColumnChoice) -> None:
    """Take the columns that the user's flags name.

    In a table of positions, also take any column `side`, which gives each vertex's side (1 or 2) of
    a two-mode graph.
    """
    for purpose, column in given_columns(choice.options).items():
        if purpose in ("time", "end"):
            take_given_time(choice, purpose, column)
        elif (purpose, column) == ("weight", "weight") and not choice.matches(column):
            # A table with a column for each year or date has no column named `weight`. As for a
            # matrix, `--weight weight` then means that the cells are the weights.
            if not add_periods(choice, "weight"):
                choice.find(column, purpose)
        else:
            choice.columns[purpose] = choice.find(column, purpose.rstrip("0123456789"))
    names = choice.layout.names
    if choice.kind is POSITIONS and choice.layout.width > 2 and choice.kind.find_pair(names):
        for index in words.named(names, "side")[:1]:
            if choice.values(index).distinct <= {"1", "2"}:
                choice.columns["side"] = index


def _add_direction(choice: ColumnChoice) -> None:
    """Use Gephi's column Type, which says of each row whether it is directed."""
    options, layout = choice.options, choice.layout
    if not (options.directed or options.reciprocal) or options.bipartite or layout.is_graph:
        return
    for index in words.named(layout.names, words.DIRECTION):
        values = choice.values(index).values
        if 2 * sum(value in words.DIRECTIONS for value in values) > len(values):
            choice.columns["direction"] = index
