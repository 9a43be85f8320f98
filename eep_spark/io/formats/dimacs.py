"""Reading DIMACS graphs: a line `p edge n m`, and then lines `e u v` or `a u v weight`."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.adjacency_matrix import numbered
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text, tokenise
from eep_spark.io.read_options import ReadOptions

_PROBLEM = r"p[ \t]+(?:edges?|col|sp|max|min|asn|tw|td|ds|cep)[ \t]+([0-9]+)[ \t]+([0-9]+)"


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    if not (problem := re.search(rf"(?m)^\s*{_PROBLEM}.*", text)):
        raise ValueError("it has no line such as p edge 4 3")
    vertices, declared = map(int, problem.groups())
    check_declared(vertices, len(text), file)
    body = text[problem.end() :]
    # Remove the lines that are no edges, and the e or a that starts an edge's line. That letter is
    # optional, since the files of the PACE challenges leave it out.
    tokens = tokenise(re.sub(r"(?m)^[ \t]*(?:[cndvx]\b.*|[ea]\b)", "", body).split("\n"))
    src, dst = (tokens.where(tokens.place == end).integers() - 1 for end in (0, 1))
    if len(src) != len(dst):
        raise ValueError("an edge has only one end")
    if len(src) and not 0 <= min(src.min(), dst.min()) <= max(src.max(), dst.max()) < vertices:
        raise ValueError(f"an edge's end is not among the {vertices} vertices declared")
    if declared not in (len(src), 2 * len(src), len(src) / 2):
        log.warning("%s declares %d edges, but has %d", file, declared, len(src))
    last = np.flatnonzero(np.diff(tokens.line, append=-1))
    weight = pc.if_else(from_numpy(tokens.place[last] > 1), tokens.words.take(last), "1")
    mutual = not re.search(r"(?m)^[ \t]*a\b", body)
    return DeclaredGraph(str(file), numbered(1, vertices), src, dst, mutual, {"weight": weight})


FORMAT = Format("dimacs", "DIMACS", rb"(\s|c\b[^\n]*)*+" + _PROBLEM.encode(), read=read)
