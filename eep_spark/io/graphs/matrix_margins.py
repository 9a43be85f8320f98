"""The margins of a matrix: a row or a column of totals, which is no vertex."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from eep_spark.io.rows.column_names import TOTAL, key
from eep_spark.io.rows.false_vertices import MIN_ADDENDS, SUM_TOLERANCE


def labelled_totals(labels: Sequence[str] | None) -> list[int]:
    """Return the indexes of the labels that are words such as Total."""
    return [at for at, label in enumerate(labels or ()) if re.fullmatch(TOTAL, key(label))]


def find_margins(
    cells: tuple[np.ndarray, np.ndarray],
    amounts: np.ndarray,
    shape: tuple[int, int],
    labels: tuple[Sequence[str] | None, Sequence[str] | None],
) -> tuple[list[int], list[int]]:
    """Return the indexes of the rows, and of the columns, that hold the totals of the others.

    `amounts` has the matrix's nonzero values, and `cells` their row and column indexes.
    """
    rows = _total_columns(cells[1], cells[0], amounts, shape[0], labels[0])
    columns = _total_columns(cells[0], cells[1], amounts, shape[1], labels[1])
    if shape[0] != shape[1] or labels[0] != labels[1] or rows == columns:
        return rows, columns
    # Row i and column i are the same vertex here, but rows and columns disagree on which are
    # totals. A lone row or column may equal the sums by chance, so accept only those with a label
    # such as Total.
    named = sorted({*rows, *columns}.intersection(labelled_totals(labels[0])))
    return named, named


def _total_columns(
    row: np.ndarray,
    column: np.ndarray,
    amounts: np.ndarray,
    width: int,
    labels: Sequence[str] | None,
) -> list[int]:
    """Find the columns that hold each row's sum over the other columns.

    Call it with `row` and `column` swapped to find the rows of totals.
    """
    if width < 3 or not len(row):
        return []
    named, found = labelled_totals(labels), []
    for candidate in dict.fromkeys([*named, width - 1, 0]):
        inside = column == candidate
        own, rest = (np.bincount(row, amounts * part) for part in (inside, ~inside))
        addends = np.bincount(row, ~inside)
        is_sum = abs(own - rest) <= SUM_TOLERANCE * abs(own)
        if candidate in named:
            # In a column labelled as a total, accept 0.9 to 2 times the row's sum, since a
            # published total may include values that were suppressed or rounded down in the table.
            is_sum |= (own >= 0.9 * rest) & (own <= 2 * rest)
            # A real vertex called Total, tied to everyone, also equals the sum in rows with just
            # one other tie. So test the rows with at least two other ties separately as well.
            tested = is_sum[(addends > 0) | (own != 0)], is_sum[addends > 1]
            is_margin = all(len(rows) and rows.mean() >= 2 / 3 for rows in tested)
        else:
            # Every row must have its sum here, except for one in which this column is empty. That
            # allows for a row of column totals, whose grand total is often left out.
            is_complete = is_sum.all() or ((~is_sum).sum() == 1 and not own[~is_sum].any())
            evidence = addends[is_sum & (addends > 1)]
            is_margin = is_complete and len(evidence) > 2 and evidence.sum() >= MIN_ADDENDS
        if is_margin:
            found.append(candidate)
    return sorted(found)
