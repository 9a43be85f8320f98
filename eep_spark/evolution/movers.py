"""The flows between positions, and the vertices that changed unlike the rest of their position."""

import numpy as np

# This stands for the cell of a vertex in a snapshot that lacks it.
ABSENT = -1

# A mover is a vertex whose centrality changed unlike the rest of its position. Positions with fewer
# members than this have none, because neither of two vertices can be called the unusual one.
_MIN_MEMBERS = 3

Columns = dict[str, np.ndarray]


def count_flows(earlier: np.ndarray, later: np.ndarray) -> Columns:
    """Count the vertices that went from each position to each other, the largest flow first."""
    pairs = (earlier.astype(np.int64) - ABSENT) << 32 | (later - ABSENT)
    pairs, vertices = np.unique(pairs, return_counts=True)
    order = np.argsort(-vertices, kind="stable")
    (origins, arrivals), vertices = np.divmod(pairs[order], 1 << 32), vertices[order]
    return {
        "from_position": origins + ABSENT,
        "to_position": arrivals + ABSENT,
        "vertices": vertices,
        "share": vertices / np.bincount(origins, vertices)[origins],
    }


def find_movers(
    cells: np.ndarray, changes: np.ndarray, order: np.ndarray, top: int
) -> tuple[np.ndarray, Columns]:
    """Return the vertices whose change in centrality is furthest from their cell's median change.

    The `top` furthest above and the `top` furthest below are ranked apart, because in a growing
    network a single ranking would hold only vertices that rose. The columns of the table `movers`
    are returned too. `order` sorts the vertices by cell, and within each cell by change.
    """
    changes, members = changes.astype(np.float64), np.bincount(cells)
    sizes, starts = members[cells], (np.cumsum(members) - members)[cells]
    ascending = changes[order]
    typical = (ascending[starts + (sizes - 1) // 2] + ascending[starts + sizes // 2]) / 2
    # Differences from the cell's median change are rounded, so that equal ones compare equal
    # despite floating-point error, and the lower id then ranks first.
    departures = np.where(sizes >= _MIN_MEMBERS, (changes - typical).round(9), 0)
    above, below = (_furthest(distances, top) for distances in (departures, -departures))
    chosen = np.concatenate([above, below])
    return chosen, {
        "direction": np.repeat(np.array(["above", "below"], object), [len(above), len(below)]),
        "rank": 1 + np.concatenate([np.arange(len(above)), np.arange(len(below))]),
        "position_size": sizes[chosen],
        "change": changes[chosen],
        "typical_change": typical[chosen],
        "departure": changes[chosen] - typical[chosen],
    }


def _furthest(distances: np.ndarray, top: int) -> np.ndarray:
    beyond = np.flatnonzero(distances > 0)
    return beyond[np.argsort(-distances[beyond], kind="stable")[:top]]
