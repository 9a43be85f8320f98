"""Pajek's networks (.net) and projects (.paj).

networkx's parser takes *Edges that follow *Arcs for arcs, merges vertices that share a label
and misreads *Arcslist, all silently.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from eep_spark.errors import EepError
from eep_spark.io.files.limits import check_declared
from eep_spark.io.files.opening import File
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.building import choose_part, text_ids, usable_labels
from eep_spark.io.graphs.declared import DeclaredGraph
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.read_options import ReadOptions

Line = tuple[int, list[str]]  # its number, and its fields

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(r"^\s*[0-9]+\s*:")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# What else a project holds. Each is followed by its own *Vertices.
_OTHERS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        fields = [quoted or bare for quoted, bare in _FIELD.findall(_RELATION.sub("", line))]
        if fields and not line.lstrip().startswith(("%", "/*")):
            yield number, fields


def _networks(text: str) -> list[tuple[str, list[Line]]]:
    """Each network's title and lines."""
    networks: list[tuple[str, list[Line]]] = []
    within: list[Line] | None = None
    for number, fields in _lines(text):
        keyword = "*network" if fields[0].lower() == "*net" else fields[0].lower()
        if keyword == "*network" or (within is None and keyword not in _OTHERS):
            title = " ".join(fields[1:]) if keyword == "*network" else ""
            networks.append((title, within := []))
        elif keyword in _OTHERS:
            within = []
        if within is not None and keyword != "*network":
            within.append((number, fields))
    return networks


class _Network:
    def __init__(self, file: File, size: int) -> None:
        self.file, self.size = file, size
        self.vertices: int | None = None
        self.first_side = 0
        self.labels: dict[int, str] = {}
        self.links: list[tuple[int, int, bool, str]] = []
        self.section = ""
        self.cells: list[str] = []

    def add(self, fields: list[str]) -> None:
        mutual = self.section.startswith("*edges")
        if fields[0].startswith("*"):
            self.begin(fields)
        elif self.section == "*vertices":
            self.labels[self.vertex(fields[0])] = fields[1] if len(fields) > 1 else ""
        elif self.section == "*matrix":
            self.cells += fields
        elif self.section.endswith("list"):
            src = self.vertex(fields[0])
            self.links += [(src, self.vertex(field), mutual, "1") for field in fields[1:]]
        elif self.section != "*description":
            weighted = len(fields) > 2 and not fields[2].isalpha() and fields[2][:1] != "["
            ends = self.vertex(fields[0]), self.vertex(fields[1])
            self.links.append((*ends, mutual, fields[2] if weighted else "1"))

    def begin(self, fields: list[str]) -> None:
        self.finish()
        self.section = fields[0].lower().partition(":")[0]
        if self.section == "*vertices" and self.vertices is None:
            self.vertices = int(fields[1])
            check_declared(self.vertices, self.size, self.file)
            if len(fields) > 2 and fields[2].isdecimal() and int(fields[2]) < self.vertices:
                self.first_side = int(fields[2])
        elif self.section not in (*_LINKS, "*description"):
            raise ValueError(f"{fields[0]} is out of place")

    def finish(self) -> None:
        """A matrix is known only at its end, since long rows are broken over lines."""
        if self.section != "*matrix":
            return
        rows = width = self.vertices or 0
        offset = 0
        if self.first_side and len(self.cells) != rows * width:
            rows, width, offset = self.first_side, width - self.first_side, self.first_side
        if len(self.cells) != rows * width:
            raise ValueError(f"the matrix has {len(self.cells)} values, not {rows} × {width}")
        filled = ((at, value) for at, value in enumerate(self.cells) if float(value))
        self.links += [(at // width, offset + at % width, False, value) for at, value in filled]
        self.cells = []

    def vertex(self, field: str) -> int:
        if not 1 <= int(field) <= (self.vertices or 0):
            raise ValueError(f"vertex {field} is not among the {self.vertices or 0} declared")
        return int(field) - 1

    def ids(self, two_mode: bool) -> pa.Array:
        """In a two-mode network, a label may stand once on each side."""
        count, cut = self.vertices or 0, self.first_side * two_mode
        keys = [(at < cut, label) for at, label in self.labels.items() if label]
        if usable_labels(keys, count, self.file):
            return text_ids([self.labels[at] for at in range(count)])
        return pa.array(np.arange(1, count + 1))


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    if not (networks := _networks(text)):
        raise ValueError("it holds no network")
    _, lines = networks[choose_part([title for title, _ in networks], "network", file, options)]
    if len(lines) > 1 and all(len(fields) == 1 and fields[0][0] != "*" for _, fields in lines[1:]):
        raise EepError(f"{file} is a Pajek partition or vector, not a network")
    network = _Network(file, len(text))
    for number, fields in lines:
        try:
            network.add(fields)
        except EepError:
            raise
        except (ValueError, IndexError) as error:
            cause = "too few fields" if isinstance(error, IndexError) else error
            raise ValueError(f"line {number}: {cause}") from None
    network.finish()
    ids = network.ids(options.bipartite is not False)
    src, dst, mutual, weights = ([link[at] for link in network.links] for at in range(4))
    return DeclaredGraph(
        str(file),
        ids,
        np.array(src, np.int64),
        np.array(dst, np.int64),
        np.array(mutual, bool),
        {"weight": pa.array(weights, pa.string())},
        np.arange(len(ids)) >= network.first_side if network.first_side else None,
    )


_SIGNATURE = rb"(?i)(\s|(%|/\*)[^\n]*)*+\*(vertices|net|network|partition|vector)\s"
FORMAT = Format("pajek", "Pajek", _SIGNATURE, read=read, has_parts=True)
