"""Reading METIS and Chaco graphs.

The first line gives the numbers of vertices and edges. Each later line lists the neighbours of one
vertex.
"""

from __future__ import annotations

import re

import numpy as np

from eep_spark.io.files.compression import File
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.adjacency_matrix import MatrixEntries, numbered, one_mode
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text, tokenise
from eep_spark.io.read_options import ReadOptions

_COUNTS = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([01]{1,3})(?:\s+([0-9]{1,9}))?)?\s*")


def _parts(lines: list[str]) -> tuple[re.Match[str] | None, list[str]]:
    top, *rows = [line for line in lines if not line.startswith("%")] or [""]
    return _COUNTS.fullmatch(top), rows


def resembles(name: str, lines: list[str], whole: bool, options: ReadOptions) -> bool:
    """Return whether a file looks like METIS. `whole` is true if `lines` are all its lines.

    An edge list may also have the extension .graph and start with the numbers of vertices and
    edges, so the later lines are checked too.
    """
    counts, rows = _parts(lines)
    if not counts or not (whole or re.search(r"\.graph(\.\w+)?$", name)):
        return False
    widths = [len(row.split()) for row in rows]
    if not whole:
        return set(widths) - {0} not in ({2}, {3})
    if any(widths[int(counts[1]) :]) or len(rows) < int(counts[1]):
        return False
    if not name.endswith(".graph") and set(widths) - {0} in ({2}, {3}):
        return False
    try:
        ragged = name.endswith(".graph") and len(set(widths) - {0}) > 1
        return (_graph(counts, rows, name).mutual is True or ragged) and any(widths)
    except (ValueError, OverflowError):
        return False


def _graph(counts: re.Match[str], rows: list[str], name: str) -> DeclaredGraph:
    vertices, edges = int(counts[1]), int(counts[2])
    if len(rows) < vertices or any(map(str.strip, rows[vertices:])):
        raise ValueError(f"it does not have a line for each of its {vertices:,} vertices")
    sized, heavy, weighted = map(int, (counts[3] or "").zfill(3))
    tokens = tokenise(rows)
    tokens = tokens.where(tokens.place >= (skipped := sized + heavy * int(counts[4] or 1)))
    is_weight = (tokens.place - skipped) % (1 + weighted) == 1
    ends = tokens.where(~is_weight)
    dst = ends.integers() - 1
    if len(dst) != 2 * edges or is_weight.sum() != weighted * len(dst):
        raise ValueError(f"it lists {len(dst):,} neighbours, not two for each of {edges:,} edges")
    if np.any((dst < 0) | (dst >= vertices)):
        raise ValueError(f"a neighbour is not among the {vertices:,} vertices declared")
    weights = tokens.where(is_weight).words if weighted else None
    return one_mode(
        MatrixEntries((vertices, vertices), ends.line, dst, weights), numbered(1, vertices), name
    )


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    counts, rows = _parts(read_text(file, options).lstrip().split("\n"))
    if not counts:
        raise ValueError("it does not start with the counts of vertices and edges")
    return _graph(counts, rows, str(file))


FORMAT = Format("metis", "METIS", extensions=(".metis", ".chaco"), read=read, resembles=resembles)
