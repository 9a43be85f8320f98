"""A permutation test of the association in contingency tables.

A table's mutual information is compared with that of random tables with the same margins, which is
what shuffling the attribute among the vertices gives. This test stays exact for rare values, where
the chi-squared approximation fails. With several attributes, the z-score of each attribute's mutual
information is compared with the greatest z-score of all attributes in each shuffle (Westfall and
Young, "Resampling-Based Multiple Testing").
"""

from collections.abc import Sequence

import numpy as np

# This is the significance level. If no attribute is related to the classes, about this share of
# runs still reports at least one attribute as significant.
LEVEL = 0.01
SHUFFLES = 1999
# Before the test, a table's rarest values (rows) and classes (columns) are merged until it is
# within these limits, because the test's time grows with rows × columns.
_MAX_ROWS, _MAX_COLUMNS = 32, 64


def p_values(tables: Sequence[np.ndarray]) -> np.ndarray:
    """Compute the p-value of each table of values × classes, adjusted for the number of tables."""
    if not tables:
        return np.empty(0)
    random = np.random.default_rng(0)
    scores = np.array([_standard_scores(table, random) for table in tables])
    return (scores.max(axis=0) >= scores[:, :1] - 1e-9).mean(axis=1)


def strength(table: np.ndarray) -> float:
    """Compute Cramér's V, which is 0 for independence and 1 if one variable determines the other.

    Its bias in small tables is removed as in Bergsma, "A bias-correction for Cramér's V and
    Tschuprow's T".
    """
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    total, free = table.sum(), np.array(table.shape) - 1
    if not free.all() or total <= max(table.shape):
        return 0.0
    phi = (table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))).sum() - 1
    limit = (free - free**2 / (total - 1)).min()
    return float(np.sqrt(np.clip((phi - free.prod() / (total - 1)) / limit, 0, 1)))


def _standard_scores(table: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return z-scores of mutual information: first the table's own, then each shuffle's."""
    table = _pooled(_pooled(table, _MAX_ROWS).T, _MAX_COLUMNS).T
    # With fixed margins, the mutual information varies only by the sum of count × log(count).
    sums = np.append(_count_log_count(table).sum(), _shuffled_sums(table, random))
    spread = sums.std()
    return (sums - sums.mean()) / spread if spread > 1e-6 else np.zeros(len(sums))


def _pooled(table: np.ndarray, max_rows: int) -> np.ndarray:
    """Sort a table's non-empty rows by descending sum, and keep at most `max_rows` rows.

    If there are more, the smallest rows are added up into the last row.
    """
    sizes = table.sum(axis=1)
    table = table[np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]]
    return np.add.reduceat(table, np.arange(min(len(table), max_rows)))


def _shuffled_sums(table: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw random tables with the same margins, and return each one's sum of count × log(count).

    A table is filled row by row. The vertices that have a row's value are drawn without replacement
    from the vertices that no earlier row took, by one hypergeometric draw for each class.
    """
    sums = np.zeros(SHUFFLES)
    left = np.repeat(table.sum(axis=0)[:, None], SHUFFLES, axis=1)
    for size in table.sum(axis=1):
        wanted, in_later_classes = np.full(SHUFFLES, size), left.sum(axis=0)
        for in_class in left:
            in_later_classes -= in_class
            drawn = random.hypergeometric(in_class, in_later_classes, wanted)
            sums += _count_log_count(drawn)
            in_class -= drawn
            wanted -= drawn
    return sums


def _count_log_count(counts: np.ndarray) -> np.ndarray:
    return counts * np.log(np.maximum(counts, 1))
