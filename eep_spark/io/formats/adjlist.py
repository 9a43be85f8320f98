"""Adjacency lists: a vertex, and then its neighbours, on each line."""

from __future__ import annotations

import re

import numpy as np

from eep_spark.core.arrow import to_numpy
from eep_spark.io.files.opening import File
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.building import text_ids
from eep_spark.io.graphs.declared import DeclaredGraph
from eep_spark.io.graphs.tokens import Tokens, read_text, tokenise, uncommented
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.text.syntax import parse_separator


def from_lists(tokens: Tokens, name: str) -> DeclaredGraph:
    """Ties from the first word of each line to the others."""
    coded = tokens.words.dictionary_encode()
    vertex, later = to_numpy(coded.indices, np.int32), tokens.place > 0
    first = np.searchsorted(tokens.line, tokens.line[later])
    return DeclaredGraph(name, text_ids(coded.dictionary), vertex[first], vertex[later], None)


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    lines = uncommented(read_text(file, options).split("\n"), options)
    if options.sep is not None:
        separator = parse_separator(options.sep).character.strip(" ")
    else:
        separator = next((mark for mark in ";," if any(mark in line for line in lines[:200])), "")
    lines = [re.sub(r"^(\S+): ", rf"\1{separator or ' '}", line) for line in lines]
    return from_lists(tokenise(lines, separator), str(file))


# networkx starts with the command, the time and the graph's name.
_SIGNATURE = rb"#[^\n]*\n# GMT [^{]*\Z"
FORMAT = Format("adjlist", "adjacency list", _SIGNATURE, (".adjlist",), read=read)
