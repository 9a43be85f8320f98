"""Finding the classes in which an attribute's values are most over-represented, or enriched.

Throughout, `counts` holds numbers of vertices, as a matrix of values × classes. Its columns are the
classes whose numbers `shown` lists, and perhaps one more column for all other classes together.
"""

import math
from typing import NamedTuple

import numpy as np

from eep_spark.attributes.vertex_attributes import Attribute

# At most this many categories of an attribute are reported.
_MAX_ENRICHED = 3
# A category is reported as common in at most this many classes.
_MAX_CLASSES = 3


class EnrichedValue(NamedTuple):
    """A category that is common in a few classes, or a class whose numbers are high or low."""

    # The category, or None for a numeric attribute.
    value: str | None
    labels: list[int]  # These are the classes, in ascending order.
    # Of the vertices that have the category, this share is in these classes. It is None for a
    # numeric attribute.
    share: float | None
    # The baseline to compare with. For a category, it is the share of all vertices that are in
    # these classes. For a numeric attribute, it is the median over all vertices.
    overall: float
    # The median within the class for a numeric attribute, or None for a category.
    median: float | None


def common_values(
    attribute: Attribute, counts: np.ndarray, shown: np.ndarray
) -> list[EnrichedValue]:
    """Find the categories that are most enriched in a few classes.

    The most enriched category is always returned. Another is returned only if chance would seldom
    concentrate it so much.
    """
    assert attribute.categories is not None
    sizes, everyone = counts.sum(axis=1, keepdims=True), counts.sum(axis=0) / counts.sum()
    shares, everyone = counts[:, : len(shown)] / sizes, everyone[: len(shown)]
    # For each category, rank the classes by how over-represented it is in them. The candidate sets
    # of classes are the top one, the top two and the top three.
    excess = (shares - everyone) / np.sqrt(np.maximum(everyone, 1e-12))
    places = np.argsort(-excess, axis=1, kind="stable")[:, :_MAX_CLASSES]
    share = np.take_along_axis(shares, places, axis=1).cumsum(axis=1)
    overall = everyone[places].cumsum(axis=1)
    # By Chernoff's bound, the probability that chance puts so high a share of a category's vertices
    # in a candidate set is at most exp(-surprise). The second line corrects that for the number of
    # sets of the same size that could have been chosen.
    surprise = sizes * (_divergence(share, overall) + _divergence(1 - share, 1 - overall))
    surprise -= np.log([math.comb(len(shown), size + 1) for size in range(places.shape[1])])
    surprise[np.take_along_axis(excess, places, axis=1) <= 0] = -np.inf
    last, best = surprise.argmax(axis=1), surprise.max(axis=1)
    codes = np.argsort(-best, kind="stable")[:_MAX_ENRICHED]
    codes = codes[np.isfinite(best[codes]) & (best[codes] >= min(np.log(len(counts)), best.max()))]
    return [
        EnrichedValue(
            attribute.categories[int(code)].as_py(),
            sorted(shown[places[code, : at + 1]].tolist()),
            float(share[code, at]),
            float(overall[code, at]),
            None,
        )
        for code, at in zip(codes, last[codes], strict=True)
    ]


def extreme_medians(
    attribute: Attribute, counts: np.ndarray, shown: np.ndarray, labels: np.ndarray
) -> list[EnrichedValue]:
    """Find the classes whose values of a numeric attribute are most clearly high, and low.

    Here the rows of `counts` are quantile bands of the values. A class whose median equals the
    overall median is left out.
    """
    bands, sizes = np.arange(len(counts)), counts.sum(axis=0)
    centred = bands - np.average(bands, weights=counts.sum(axis=1))
    lean = (centred @ counts / np.sqrt(np.maximum(sizes, 1)))[: len(shown)]
    medians = class_medians(attribute.values, labels[attribute.vertices])
    overall = float(np.median(attribute.values))
    ends = (shown[place] for place in (lean.argmax(), lean.argmin()) if lean[place])
    return [
        EnrichedValue(None, [int(label)], None, overall, float(medians[label]))
        for label in ends
        if medians[label] != overall
    ]


def class_medians(numbers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Compute each class's median. The result for an empty class is arbitrary."""
    ordered, sizes = numbers[np.lexsort((numbers, labels))], np.bincount(labels)
    starts = np.cumsum(sizes) - sizes
    return ordered[starts + (sizes - 1) // 2] / 2 + ordered[starts + sizes // 2] / 2


def _divergence(share: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return share * np.log(np.maximum(share, 1e-12) / np.maximum(expected, 1e-12))
