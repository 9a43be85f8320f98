"""Who moved: the flows between positions, and the vertices that left their peers behind."""

import numpy as np
import pandas as pd

ABSENT = -1  # the cell of a vertex in a snapshot that lacks it

# Of two vertices, neither is the odd one out.
_MIN_MEMBERS = 3

Columns = dict[str, np.ndarray]


def count_flows(earlier: np.ndarray, later: np.ndarray) -> Columns:
    """The vertices that went from each position to each other, largest flow first."""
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


def find_movers(cells: np.ndarray, changes: np.ndarray, top: int) -> tuple[np.ndarray, Columns]:
    """The vertices whose change is furthest above their cell's median, and furthest below it.

    In a growing network a single ranking would hold only risers, and hide those that stalled.
    """
    changes, sizes = changes.astype(np.float64), np.bincount(cells)[cells]
    typical = pd.Series(changes).groupby(cells).transform("median").to_numpy()
    # Rounded, so that departures that are equal on paper tie, and the lower id comes first.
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
