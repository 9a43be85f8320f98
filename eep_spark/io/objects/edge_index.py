"""Edges as two rows, the sources and the targets, like PyTorch Geometric's ``edge_index``."""

from __future__ import annotations

from typing import Any

import numpy as np

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.objects.values import to_arrow
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import TableLayout, given_columns
from eep_spark.io.rows.typed_tables import TypedTable, in_one_piece

# An array of two rows and at most this many columns is ambiguous. Its rows may be the sources and
# the targets, or two edges of the form (source, target, weight, time).
MAX_AMBIGUOUS_WIDTH = 4


def as_numpy(source: Any) -> Any:
    """Convert a tensor, even one on a GPU, to a numpy array. Return anything else unchanged."""
    if hasattr(type(source), "detach") and hasattr(type(source), "cpu"):
        return source.detach().cpu().numpy()
    return source


def from_two_rows(rows: Any, name: str, options: ReadOptions) -> TypedTable | None:
    """Read two rows of equal length as sources and targets. Return None for any other table."""
    if len(rows) != 2 or not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        return None
    width, told = len(rows[0]), str(options.input_format).lower() == "edge-index"
    if width != len(rows[1]) or not (told or _looks_like_ends(rows, name, options)):
        return None
    layout = TableLayout(["src", "dst"], 2)
    return TypedTable(name, layout, lambda wanted: in_one_piece(to_arrow(rows[i]) for i in wanted))


def _looks_like_ends(rows: Any, name: str, options: ReadOptions) -> bool:
    width = len(rows[0])
    if width < 3 or options.input_format or given_columns(options) or options.needs_time:
        return False

    # A row of sources or of targets has one type throughout. A row of mixed types, such as two
    # names and a weight, is more likely a single edge.
    if not all(len(set(map(type, row[:100]))) == 1 for row in rows):
        return False
    # Numbers that are all at most 1, or that include fractions, are taken for the entries of a
    # two-mode matrix with two rows, and not for ids.
    if all(isinstance(row[0], int | float | np.number | np.bool_) for row in rows):
        numbers = np.asarray(rows)
        if numbers.dtype.kind in "biuf" and (numbers.max() <= 1 or (numbers[:, :1000] % 1).any()):
            return False
    if width > MAX_AMBIGUOUS_WIDTH:
        return True
    if not all(isinstance(row, np.ndarray) and row.dtype.kind in "iu" for row in rows):
        return False
    log.warning(
        "%s has two rows, which were read as the sources and the targets of %d edges; say which "
        "with input_format='edge-index', or with input_format='edges' if each row is an edge",
        *(name, width),
    )
    return True


def from_geometric(data: Any) -> DeclaredGraph:
    """Read a PyTorch Geometric ``Data`` object, with its isolated vertices and ``edge_weight``."""
    name, ends = "the graph", np.asarray(as_numpy(data.edge_index))
    if ends.ndim != 2 or len(ends) != 2 or ends.dtype.kind not in "iu" or ends.min(initial=0) < 0:
        raise EepError(f"{name}: edge_index must have two rows of vertex numbers")
    vertices = max(getattr(data, "num_nodes", None) or 0, int(ends.max(initial=-1)) + 1)
    check_declared(vertices, ends.size, name)
    weights = getattr(data, "edge_weight", None)
    attributes = {} if weights is None else {"weight": np.asarray(as_numpy(weights))}
    return DeclaredGraph(name, from_numpy(np.arange(vertices)), ends[0], ends[1], None, attributes)
