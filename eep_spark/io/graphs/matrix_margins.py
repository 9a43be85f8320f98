"""The margins of a matrix: a row or a column of totals, which is no vertex."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from eep_spark.io.rows.column_names import TOTAL, key
from eep_spark.io.rows.false_vertices import MIN_ADDENDS, SUM_TOLERANCE


def labelled_totals(labels: Sequence[str] | None) -> list[int]:
    """Find the labels that are words such as Total."""
    return [at for at, label in enumerate(labels or ()) if re.fullmatch(TOTAL, key(label))]


def find_margins(
    cells: tuple[np.ndarray, np.ndarray],
    amounts: np.ndarray,
    shape: tuple[int, int],
    labels: tuple[Sequence[str] | None, Sequence[str] | None],
) -> tuple[list[int], list[int]]:
    """Find the rows and the columns of totals.

    `cells` has the row and the column of each amount.
    """
    rows = _total_columns(cells[1], cells[0], amounts, shape[0], labels[0])
    columns = _total_columns(cells[0], cells[1], amounts, shape[1], labels[1])
    if shape[0] != shape[1] or labels[0] != labels[1] or rows == columns:
        return rows, columns
    # A row and a column are one vertex here. Unless its label says so, one sum may be chance.
    named = sorted({*rows, *columns}.intersection(labelled_totals(labels[0])))
    return named, named


def _total_columns(
    row: np.ndarray,
    column: np.ndarray,
    amounts: np.ndarray,
    width: int,
    labels: Sequence[str] | None,
) -> list[int]:
    """Find the columns that sum up the others. With rows and columns swapped, it finds rows."""
    if width < 3 or not len(row):
        return []
    named, found = labelled_totals(labels), []
    for candidate in dict.fromkeys([*named, width - 1, 0]):
        inside = column == candidate
        own, rest = (np.bincount(row, amounts * part) for part in (inside, ~inside))
        addends = np.bincount(row, ~inside)
        is_sum = abs(own - rest) <= SUM_TOLERANCE * abs(own)
        if candidate in named:
            # A published total may also count cells that were suppressed, or rounded down.
            is_sum |= (own >= 0.9 * rest) & (own <= 2 * rest)
            # A hub of that name equals the sum in a row with one other tie, but not with two.
            tested = is_sum[(addends > 0) | (own != 0)], is_sum[addends > 1]
            is_margin = all(len(rows) and rows.mean() >= 2 / 3 for rows in tested)
        else:
            # The one row that may lack its total is the other margin, whose corner is often empty.
            is_complete = is_sum.all() or ((~is_sum).sum() == 1 and not own[~is_sum].any())
            evidence = addends[is_sum & (addends > 1)]
            is_margin = is_complete and len(evidence) > 2 and evidence.sum() >= MIN_ADDENDS
        if is_margin:
            found.append(candidate)
    return sorted(found)
