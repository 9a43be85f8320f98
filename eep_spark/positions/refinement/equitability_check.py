"""The exact check of a guessed partition: to which cells do peers have different counts?"""

import numpy as np

from eep_spark._utils.jit import bare_kernel, index, integer, prefetch, step
from eep_spark.positions.refinement.neighbour_counts import LOOKAHEAD, Rows

# A number for each of so many vertices fits the processor's cache, where prefetching only costs.
CACHED_VERTICES = 1 << 19


@bare_kernel
def compare_with_leaders(
    rows: Rows,
    members: np.ndarray,
    leader: np.ndarray,
    labels: np.ndarray,
    balance: np.ndarray,
    uneven: np.ndarray,
) -> None:
    """Mark each cell to which some member and its leader have different counts."""
    offsets, final = rows.offsets, len(rows.vertices) - 1
    for place in range(len(members)):
        if len(labels) > CACHED_VERTICES and place + 3 * LOOKAHEAD < len(members) and final >= 0:
            prefetch(offsets, leader[index(members[index(place + 3 * LOOKAHEAD)])])
            near = leader[index(members[index(place + 2 * LOOKAHEAD)])]
            prefetch(rows.vertices, offsets[index(near)])
            ahead = offsets[index(members[index(place + LOOKAHEAD)])]
            prefetch(labels, rows.vertices[index(ahead if ahead < final else final)])
        first, second = integer(members[place]), integer(leader[index(members[place])])
        while second < first < len(rows.offsets) - 1:
            compare_rows(rows, first, second, labels, balance, uneven)
            first, second = first + len(labels), second + len(labels)


@step
def compare_rows(
    rows: Rows, first: int, second: int, labels: np.ndarray, balance: np.ndarray, uneven: np.ndarray
) -> None:
    offsets, neighbours, amounts = rows
    start, end = offsets[index(first)], offsets[index(first + 1)]
    other, other_end = offsets[index(second)], offsets[index(second + 1)]
    # Peers often have neighbours of the same cells in the same order, and those cancel out.
    while start < end and other < other_end and len(amounts) == 0:
        if labels[index(neighbours[index(start)])] != labels[index(neighbours[index(other)])]:
            break
        start, other = start + 1, other + 1
    for entry in range(index(start), index(end)):
        balance[index(labels[index(neighbours[entry])])] += amounts[entry] if len(amounts) else 1
    signs = 0
    for entry in range(index(other), index(other_end)):
        cell = index(labels[index(neighbours[entry])])
        balance[cell] -= amounts[entry] if len(amounts) else 1
        signs |= balance[cell]
    if signs >= 0 and end - start == other_end - other and len(amounts) == 0:
        return  # as many went out as came in, and none that was not there
    for low, high in ((start, end), (other, other_end)):
        for entry in range(index(low), index(high)):
            cell = index(labels[index(neighbours[entry])])
            if balance[cell]:
                uneven[cell], balance[cell] = True, 0
