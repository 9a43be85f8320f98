"""Tell a file's format from its first bytes."""

from __future__ import annotations

import codecs
import re

from eep_spark.errors import EepError
from eep_spark.io.text.decoding import (
    wide_encoding,
)

_FORMATS = {
    "parquet": rb"PAR1[\x00-\x1f]",
    "matrix market": rb"(?i)%%?MatrixMarket",
    "pajek": rb"(?i)(\s|%[^\r\n]*[\r\n])*\*(vertices|network)\s",
    "graphml": rb"(?s)\s*<.*<graphml[\s>]|\s*<graphml[\s>]",
    "gml": rb"(\s|(#|Creator\s|Version\s)[^\r\n]*[\r\n])*graph\s*\[",
}
_REFUSED = {
    "a zip archive or a spreadsheet; unpack it, or save it as CSV": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "a tar archive; unpack it": rb"(?s).{257}ustar[\x00 ]",
    "a web page or XML, not an edge list": rb"(?i)\s*<(!doctype|html|\?xml|gexf)",
    "JSON; save it as CSV or Parquet": rb'\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])',
    "a Graphviz file; save it as GraphML or CSV": rb"\s*(strict\s+)?(di)?graph\b[^\r\n,;]*\{",
    "a Git LFS pointer, not the data; run git lfs pull": rb"version https://git-lfs",
}


def detect_format(start: bytes, name: str) -> str:
    """ "text", "parquet" or a graph format, going by the first bytes."""
    if encoding := wide_encoding(start):
        start = start.decode(encoding, "ignore").encode()
    start = start.removeprefix(codecs.BOM_UTF8)
    for found, pattern in _FORMATS.items():
        if re.match(pattern, start):
            return found
    for what, pattern in _REFUSED.items():
        if re.match(pattern, start):
            raise EepError(f"{name} is {what}")
    if re.search(rb"[\x00\x02-\x08\x0e-\x19]", start):
        raise EepError(f"{name} is a binary file, not delimited text, Parquet or a graph file")
    return "text"
