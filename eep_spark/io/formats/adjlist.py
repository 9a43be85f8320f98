"""Reading adjacency lists, in which each line has a vertex followed by its neighbours."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from eep_spark._utils.arrow import matches, to_mask, to_numpy
from eep_spark.io.files.compression import File
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import Tokens, read_text, tokenise, uncommented
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.batches import text_ids
from eep_spark.io.rows.numbers import MISSING
from eep_spark.io.text.syntax import parse_separator


def from_lists(tokens: Tokens, name: str) -> DeclaredGraph:
    """Make a graph with a tie from the first word of each line to each of its other words."""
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
    tokens = tokenise(lines, separator)
    return from_lists(_without_header(tokens) if options.header else tokens, str(file))


def _without_header(tokens: Tokens) -> Tokens:
    """Drop the header, and tidy the lines below it, which are the rows of a table.

    Quotes around a cell are removed. A word for a missing value, such as NA, is dropped unless it
    also starts a line, and so names a vertex.
    """
    tokens = tokens._replace(words=pc.ascii_trim(tokens.words, '"'))
    tokens = tokens.where(tokens.line != tokens.line[:1])
    has_a_line = to_mask(pc.is_in(tokens.words, tokens.where(tokens.place == 0).words))
    return tokens.where(has_a_line | ~matches(tokens.words, MISSING))


# networkx begins such a file with three comments: the command, the time and the graph's name.
_SIGNATURE = rb"#[^\n]*\n# GMT [^{]*\Z"
FORMAT = Format("adjlist", "adjacency list", _SIGNATURE, (".adjlist",), read=read)
