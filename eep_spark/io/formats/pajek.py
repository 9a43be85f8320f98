"""Reading Pajek's networks (.net) and projects (.paj).

The parser of networkx is not used. It takes *Edges that follow *Arcs for arcs, merges vertices that
share a label and misreads *Arcslist, all silently.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from eep_spark._utils.errors import EepError
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import choose_part, usable_labels
from eep_spark.io.graphs.lifetimes import Lifetimes, Spell
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions


class _PajekLine(NamedTuple):
    number: int
    fields: list[str]
    relation: str | None  # The number before a colon: `2: 1 3` is a tie from 1 to 3 in relation 2.
    # The text in brackets that says when a vertex or tie exists, as in `[1-4,7,9-*]`.
    times: str | None


_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(r"\s*([0-9]+)\s*:")
# This matches a list of times in brackets, unless it stands within quotes.
_TIMES = re.compile(r'\[(\s*[0-9*][-0-9*,\s]*)\](?=[^"]*+(?:"[^"]*+"[^"]*+)*+$)')
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# Besides networks, a project file may hold these sections, each with its own *Vertices line.
_OTHERS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def _lines(text: str) -> Iterator[_PajekLine]:
    for number, line in enumerate(text.split("\n"), 1):
        relation = _RELATION.match(line) if ":" in line else None
        times = _TIMES.search(line) if "[" in line else None
        rest = line[relation.end() :] if relation else line
        fields = [a or b for a, b in _FIELD.findall(rest)] if '"' in rest else rest.split()
        if fields and not line.lstrip().startswith(("%", "/*")):
            yield _PajekLine(number, fields, relation and relation[1], times and times[1])


def _parts(text: str) -> list[tuple[str, str, list[_PajekLine]]]:
    """Cut a project into its networks, partitions and so on, each with a kind, title and lines."""
    parts: list[tuple[str, str, list[_PajekLine]]] = []
    for line in _lines(text):
        keyword = "*network" if line.fields[0].lower() == "*net" else line.fields[0].lower()
        if keyword == "*network" or keyword in _OTHERS:
            parts.append((keyword, " ".join(line.fields[1:]), []))
        elif parts:
            parts[-1][2].append(line)
        else:
            parts.append(("*network", "", [line]))
    return parts


def _spells(times: str) -> list[Spell]:
    parts = filter(None, "".join(times.split()).split(","))
    return [Spell(part.partition("-")[0], part.rpartition("-")[2]) for part in parts]


class _PajekNetwork:
    def __init__(self, file: File, size: int) -> None:
        self.file, self.size = file, size
        self.vertices: int | None = None
        # The number of vertices on side 1 of a two-mode network, or 0 for a one-mode network.
        self.first_side = 0
        self.labels: dict[int, str] = {}
        # Each link has its two ends, its weight, whether it is undirected, and its relation.
        self.links: list[tuple[int, int, str, bool, str]] = []
        self.relations: dict[str, str] = {}  # This maps each relation's number to its name.
        self.lifetimes = Lifetimes(lasting=True)
        self.section, self.relation = "", "1"
        # The values read so far in the current *Matrix section.
        self.cells: list[str] = []

    def add(self, line: _PajekLine) -> None:
        fields, known = line.fields, len(self.links)
        kind = self.section.startswith("*edges"), line.relation or self.relation
        if fields[0].startswith("*"):
            self.begin(fields)
        elif self.section == "*vertices":
            self.labels[vertex := self.vertex(fields[0])] = fields[1] if len(fields) > 1 else ""
            if line.times and f"[{line.times}]" != fields[1]:
                self.lifetimes.vertices[vertex] = _spells(line.times)
        elif self.section == "*matrix":
            self.cells += fields
        elif self.section.endswith("list"):
            src, *others = map(self.vertex, takewhile(lambda field: field[:1] != "[", fields))
            self.links += [(src, dst, "1", *kind) for dst in others]
        elif self.section != "*description":
            weighted = len(fields) > 2 and not fields[2].isalpha() and fields[2][:1] != "["
            ends = self.vertex(fields[0]), self.vertex(fields[1])
            self.links.append((*ends, fields[2] if weighted else "1", *kind))
        if line.times:
            self.lifetimes.edges |= dict.fromkeys(
                range(known, len(self.links)), _spells(line.times)
            )

    def begin(self, fields: list[str]) -> None:
        self.finish()
        self.section, self.relation = fields[0].lower().partition(":")[0], "1"
        if named := re.match(r"\*\w+ ?: ?([0-9]+) ?(.*)", " ".join(fields)):
            self.relation = named[1]
            self.relations[named[1]] = named[2] or self.relations.get(named[1], named[1])
        if self.section == "*vertices" and self.vertices is None:
            self.vertices = int(fields[1])
            check_declared(self.vertices, self.size, self.file)
            if len(fields) > 2 and fields[2].isdecimal() and int(fields[2]) < self.vertices:
                self.first_side = int(fields[2])
        elif self.section not in (*_LINKS, "*description"):
            raise ValueError(f"{fields[0]} is out of place")

    def finish(self) -> None:
        """Turn the cells of a *Matrix section into links.

        That has to wait for the section's end, since long rows are broken over several lines.
        """
        if self.section != "*matrix":
            return
        rows = width = self.vertices or 0
        offset = 0
        if self.first_side and len(self.cells) != rows * width:
            rows, width, offset = self.first_side, width - self.first_side, self.first_side
        if len(self.cells) != rows * width:
            raise ValueError(f"the matrix has {len(self.cells)} values, not {rows} × {width}")
        filled = ((at, value) for at, value in enumerate(self.cells) if float(value))
        self.links += [
            (at // width, offset + at % width, value, False, self.relation) for at, value in filled
        ]
        self.cells = []

    def vertex(self, field: str) -> int:
        if not 1 <= (number := int(field)) <= (self.vertices or 0):
            raise ValueError(f"vertex {field} is not among the {self.vertices or 0} declared")
        return number - 1

    def ids(self, two_mode: bool) -> pa.Array:
        """Return the labels as ids if all vertices have distinct ones, else the numbers from 1.

        In a two-mode network, the same label may occur once on each side.
        """
        count, cut = self.vertices or 0, self.first_side * two_mode
        keys = [(at < cut, label) for at, label in self.labels.items() if label]
        if usable_labels(keys, count, self.file):
            return label_ids([self.labels[at] for at in range(count)])
        return pa.array(np.arange(1, count + 1))


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text = read_text(file, options)
    parts = _parts(text)
    if not (networks := [part[1:] for part in parts if part[0] == "*network"]):
        raise ValueError("it holds no network")
    _, lines = networks[choose_part([title for title, _ in networks], "network", file, options)]
    if len(lines) > 1 and all(len(f := line.fields) == 1 and f[0][0] != "*" for line in lines[1:]):
        raise EepError(f"{file} is a Pajek partition or vector, not a network")
    network = _PajekNetwork(file, len(text))
    for line in lines:
        try:
            network.add(line)
        except EepError:
            raise
        except (ValueError, IndexError) as error:
            cause = "too few fields" if isinstance(error, IndexError) else error
            raise ValueError(f"line {line.number}: {cause}") from None
    network.finish()
    ids = network.ids(options.bipartite is not False)
    src, dst, weights, mutual, relations = ([link[at] for link in network.links] for at in range(5))
    attributes = {"weight": pa.array(weights, pa.string())}
    if network.relations or len(set(relations)) > 1:
        attributes["relation"] = [network.relations.get(r, r) for r in map(str, relations)]
    of_vertices = {}
    # A project's *Partition or *Vector becomes a vertex attribute if it has a value for each
    # vertex.
    if options.needs_attributes:
        of_vertices["label"] = [network.labels.get(at) or None for at in range(len(ids))]
        for kind, title, values in parts:
            if kind in ("*partition", "*vector") and len(values) == 1 + len(ids):
                of_vertices[title or kind[1:]] = [line.fields[0] for line in values[1:]]
    lifetimes = network.lifetimes
    return DeclaredGraph(
        str(file),
        ids,
        np.array(src, np.int64),
        np.array(dst, np.int64),
        np.array(mutual, bool),
        attributes,
        np.arange(len(ids)) >= network.first_side if network.first_side else None,
        of_vertices,
        lifetimes if lifetimes.edges or lifetimes.vertices else None,
    )


_SIGNATURE = rb"(?i)(\s|(%|/\*)[^\n]*)*+\*(vertices|net|network|partition|vector)\s"
FORMAT = Format("pajek", "Pajek", _SIGNATURE, read=read, has_parts=True)
