"""Reading Cytoscape's SIF, in which each line has a vertex, a relation and then its neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eep_spark.io.files.compression import File
from eep_spark.io.formats.adjlist import from_lists
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text, tokenise, uncommented
from eep_spark.io.read_options import ReadOptions


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    lines = uncommented(text.split("\n"), options)
    # If the file has any tab, split only at tabs, so that names may contain spaces.
    tokens = tokenise(lines, "\t" if "\t" in text else None)
    if len(short := np.flatnonzero(np.bincount(tokens.line) == 2)):
        raise ValueError(
            f"line {short[0] + 1} has two fields; if it is an edge list, say --input-format edges"
        )
    relations = tokens.words.take(np.searchsorted(tokens.line, tokens.line[tokens.place > 1]) + 1)
    graph = from_lists(tokens.where(tokens.place != 1), str(file))
    return replace(graph, attributes={"relation": relations})


FORMAT = Format("sif", "SIF", extensions=(".sif",), read=read)
