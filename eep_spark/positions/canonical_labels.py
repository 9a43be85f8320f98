"""A partition as an array of labels, and the numbering of positions that both engines use."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Refinement:
    """A partition, and the iterations and Spark jobs that it took."""

    labels: np.ndarray  # Each vertex's cell. The cells are numbered from 0 without gaps.
    iterations: int = 0
    spark_jobs: int = 0


def number_positions(labels: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Number the cells from 0 by their members' lowest degree, and then by their lowest id."""
    vertices = len(labels)
    cells = int(labels.max(initial=-1)) + 1
    unused = np.iinfo(np.int64).max
    lowest_degree, lowest_vertex = np.full(cells, unused), np.full(cells, unused)
    np.minimum.at(lowest_degree, labels, degrees.astype(np.int64, copy=False))
    np.minimum.at(lowest_vertex, labels, np.arange(vertices))
    number = np.empty(cells, np.int64)
    number[np.lexsort((lowest_vertex, lowest_degree))] = np.arange(cells)
    return number[labels]


def order_classes(classes: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Renumber classes by size and then by total degree. The old numbers only decide draws."""
    order = np.lexsort((np.bincount(classes, degrees), np.bincount(classes)))
    return np.argsort(order)[classes]
