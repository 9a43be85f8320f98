"""Reading Matrix Market files, with scipy."""

from __future__ import annotations

import io
import re

from eep_spark._utils.errors import require
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.adjacency_matrix import from_sparse
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.read_options import ReadOptions

_SIZES = re.compile(r"(?m)^[ \t]*([0-9]+)[ \t]+([0-9]+)(?:[ \t]+([0-9]+))?")


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    if "\0" in text or not (sizes := _SIZES.search(text)):
        raise ValueError("it has no line of sizes, or is not text")
    rows, columns = int(sizes[1]), int(sizes[2])
    check_declared(rows if rows == columns else rows + columns, len(text), file)
    if (entries := int(sizes[3] or rows * columns // 2)) > len(text):
        raise ValueError(f"it is too short for the {entries:,} entries that it declares")
    scipy_io, sparse = (
        require(f"scipy.{part}", extra="graphs", purpose="Reading Matrix Market")
        for part in ("io", "sparse")
    )
    # Make the first line start with %%, as scipy requires. Files from Network Repository have only
    # one % there.
    data = f"%%{text.lstrip('%').rstrip()}\n".encode()
    matrix = sparse.coo_matrix(scipy_io.mmread(io.BytesIO(data)))
    return from_sparse(matrix, str(file), 1, two_mode=bool(options.bipartite) or rows != columns)


FORMAT = Format("mtx", "Matrix Market", rb"(?i)%%?MatrixMarket", read=read)
