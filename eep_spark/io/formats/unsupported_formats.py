"""Formats that eep cannot read, but recognises so that its error can say how to convert them."""

from __future__ import annotations

import re

from eep_spark._utils.errors import EepError

_AS_TABLE = "save the ties as CSV or Parquet"
_AS_GRAPH = "save it as GraphML or as an edge list"
_ON_SPARK = "the Spark engine reads it (--engine spark), from files with its usual extension"

# In PACKED, BINARY and TEXT, each key completes the error message "FILE is ...", and its value is a
# regular expression that matches the start of such a file.
PACKED = {
    "an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV": (
        rb"\xd0\xcf\x11\xe0"
    ),
    "an OpenDocument spreadsheet; save it as .xlsx or CSV": (
        rb"(?s)PK\x03\x04.{26}mimetype.{0,40}application/vnd\.oasis"
    ),
    f"a Gephi project; {_AS_GRAPH}": rb"(?s)PK\x03\x04.{26}Project_xml",
    "a NumPy file; load it, and pass the array in Python": (
        rb"(?s)\x93NUMPY|PK\x03\x04.{26}\w+\.npy"
    ),
    "a 7z or RAR archive; unpack it": rb"7z\xbc\xaf|Rar!\x1a",
    "compressed with Zstandard or LZ4; unpack it": rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18",
}
BINARY = {
    f"an ORC file; {_ON_SPARK}": rb"(?s)ORC.{0,16}[\x00-\x08]",
    f"an Avro file; {_ON_SPARK}": rb"Obj\x01",
    "an Arrow or Feather file; load it, and pass the table in Python": rb"ARROW1\x00",
    f"an SQLite database; {_AS_TABLE}": rb"SQLite format 3\x00",
    f"a DuckDB database; {_AS_TABLE}": rb"(?s).{8}DUCK.\x00",
    f"a MATLAB file; {_AS_TABLE}": rb"MATLAB \d\.\d MAT-file",
    f"an HDF5 file; {_AS_TABLE}": rb"\x89HDF",
    f"an R data file; {_AS_TABLE}": rb"(RD[AX][23]\n)?X\n\x00\x00\x00",
    f"a Stata or SPSS file; {_AS_TABLE}": rb"<stata_dta>|\$FL[23]@",
    "a Python pickle; load it yourself, and pass the graph": rb"\x80[\x02-\x05]",
    f"a graph-tool file; {_AS_GRAPH}": rb"\xe2\x9b\xbe gt",
    "a PDF document, not a network": rb"%PDF-\d",
}
TEXT = {
    "a binary file, not delimited text, Parquet or a graph file": (
        rb"[^\x00\x02-\x08\x0e-\x19]*+[\x00\x02-\x08\x0e-\x19]"
    ),
    f"an XGMML file; {_AS_GRAPH}": rb"(?s)\s*<.*/XGMML",
    "a web page or XML, not an edge list": rb"(?i)\s*<(!doctype|!--|html|\?xml)",
    f"a Graphviz file; {_AS_GRAPH}": (
        rb"(?s)(\s|(//|#)[^\n]*|/\*.*?\*/)*+(strict\s+)?(di)?graph\b[^\n,;]*\s*\{"
    ),
    f"a GDF file; {_AS_GRAPH}": rb"(?i)\s*nodedef>",
    f"a NetDraw VNA file; {_AS_GRAPH}": rb"(?i)\s*\*(node|tie) (data|properties)",
    f"a Network Workbench file; {_AS_GRAPH}": rb"(?i)(\s|#[^\n]*)*+\*nodes\b",
    f"a LEDA file; {_AS_GRAPH}": rb"(\s|#[^\n]*)*+LEDA\.GRAPH",
    f"a Tulip file; {_AS_GRAPH}": rb'\s*\(tlp "',
    f"a graph6 or sparse6 file; {_AS_GRAPH}": rb">>(di)?(graph|sparse)6<<",
    "RDF Turtle; save the subjects and objects as CSV": rb"(\s|#[^\n]*)*+@(prefix|base)\s",
    f"a GEDCOM family tree; {_AS_TABLE}": rb"0 HEAD\s*\n\s*1 ",
    "a DIMACS formula, not a graph": rb"(\s|c\b[^\n]*)*+p\s+w?cnf\s",
    f"a multiline adjacency list; {_AS_GRAPH}": rb"#[^\n]*\n# GMT [^{]*\n\S+ \{",
    "a Git LFS pointer, not the data; run git lfs pull": rb"version https://git-lfs",
}
_EXTENSIONS = {
    f"a graph6 or sparse6 file; {_AS_GRAPH}": (".g6", ".s6", ".d6"),
    f"an LGL file; {_AS_GRAPH}": (".lgl",),
    f"in the Trivial Graph Format; {_AS_GRAPH}": (".tgf",),
    "a Harwell-Boeing matrix; save it as Matrix Market": (".rb", ".hb", ".rua", ".rsa", ".psa"),
}


def check(signatures: dict[str, bytes], start: bytes, name: str) -> None:
    for what, pattern in signatures.items():
        if re.match(pattern, start):
            raise EepError(f"{name} is {what}")


def check_extension(extension: str, name: str) -> None:
    for what, extensions in _EXTENSIONS.items():
        if extension in extensions:
            raise EepError(f"{name} is, by its name, {what} (or say --input-format edges)")
