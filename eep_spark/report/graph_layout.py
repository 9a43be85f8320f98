"""Where the pictures of a small graph put its vertices: in the matrix, and in the plane."""

import numpy as np

# The layout adds a hidden central vertex, tied to every vertex with this weight; a real tie weighs
# at most 1. Without the centre's pull, the components of a graph would drift apart.
_GRAVITY = 0.3


def matrix_order(labels: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """Order the vertices by class, and within a class from the most ties to the fewest."""
    return np.lexsort((-tied.sum(axis=0) - tied.sum(axis=1), labels))


def densities(tied: np.ndarray, labels: np.ndarray, classes: int) -> np.ndarray:
    """Return the share of the pairs of distinct vertices that are tied, as classes × classes."""
    member = np.equal.outer(labels, np.arange(classes)).astype(float)
    sizes = member.sum(axis=0)
    return member.T @ tied @ member / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)


def spring_layout(tied: np.ndarray) -> np.ndarray | None:
    """Place the vertices in the unit square, with tied vertices close together.

    The result has a row of two coordinates for each vertex. It is None if networkx is missing.
    """
    try:
        import networkx
    except ImportError:
        return None
    either_way = tied | tied.T
    # Each tie's weight is divided by the geometric mean of its ends' degrees. Otherwise a dense
    # core would collapse into a point.
    degrees = np.maximum(either_way.sum(axis=1), 1)
    pulls = either_way / np.sqrt(np.outer(degrees, degrees))
    with_centre = np.pad(pulls, (0, 1), constant_values=_GRAVITY)
    found = networkx.spring_layout(networkx.from_numpy_array(with_centre), iterations=100, seed=0)
    places = np.array([found[vertex] for vertex in range(len(tied))])
    places -= places.min(axis=0)
    return places / np.maximum(places.max(axis=0), 1e-9)
