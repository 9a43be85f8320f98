"""Reading UCINET's DL: full and half matrices, edge lists and node lists, in one mode or two."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import matches
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark.io.files.compression import File
from eep_spark.io.files.size_limits import check_declared
from eep_spark.io.formats.registry import Format
from eep_spark.io.graphs.adjacency_matrix import (
    MatrixEntries,
    numbered,
    one_mode,
    two_modes,
)
from eep_spark.io.graphs.declared_graph import DeclaredGraph
from eep_spark.io.graphs.graph_builder import choose_part, usable_labels
from eep_spark.io.graphs.tokens import read_text
from eep_spark.io.objects.values import label_ids
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.numbers import NO_TIE, NUMBER

_WORD = re.compile(r"""\"([^"\n]*)"|'([^'\n]*)'(?![^\s,])|([^\s,]+)""")
_KEYWORD = re.compile(
    r"""(?ix) "[^"\n]*" | (?<![^\s,]) (?:
        (?P<count>n[rcm]?) (?P<sign>\s*=\s*|[\s,]+) (?P<number>[0-9]+)\b
      | (?P<setting>format|diagonal) [\s=:]+ (?P<value>\w+)
      | (?:(?P<axis>row|col|column|level|matrix)\s+)? labels \s* (?P<list>embedded\s*:?|:)
    )"""
)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_LISTS = re.compile(r"(edgelist|el|nodelist|nl)([12]?)")


@dataclass
class _DlAxis:
    """The vertices of the rows, or of the columns. A one-mode file uses one instance for both."""

    count: int
    # `labels` maps each casefolded label to its vertex's index. `listed` has the labels as written,
    # in the vertices' order.
    labels: dict[str, int] = field(default_factory=dict)
    listed: list[str] = field(default_factory=list)

    def find(self, word: str, embedded: bool) -> int:
        if not embedded and word.isdecimal():
            at = int(word) - 1
        elif (at := self.labels.setdefault(word.casefold(), len(self.listed))) == len(self.listed):
            self.listed.append(word)
        if not 0 <= at < self.count:
            raise ValueError(f"vertex {word} is not among the {self.count} declared")
        return at


@dataclass
class _DlHeader:
    rows: _DlAxis
    columns: _DlAxis
    form: str
    diagonal: bool
    # For the rows and for the columns, whether their labels appear within the data.
    embedded: tuple[bool, bool]
    relations: list[str]


def _words(text: str) -> list[str]:
    return [double or single or bare for double, single, bare in _WORD.findall(text)]


def _labels(text: str, count: int) -> list[str]:
    """Split a list of `count` labels into words, or into lines if there is one line per label.

    UCINET writes one label on each line, and may leave out the quotes around one with spaces.
    """
    lines = [line.strip().strip('"') for line in text.split("\n") if line.strip()]
    words = _words(text)
    return lines if len(lines) == count < len(words) else words


def _parse_header(text: str, size: int, file: File) -> _DlHeader:
    settings: dict[str, str] = {}
    lists: dict[str, str] = {}
    embedded: set[str] = set()
    # After "labels:", accept a size such as N=1 only with its equals sign, since "N 1" may be two
    # labels.
    head = len(re.split(r"(?i)labels\s*:", text, maxsplit=1)[0])
    keywords = [
        found
        for found in _KEYWORD.finditer(text)
        if found.lastgroup and (found.start() < head or "=" in (found["sign"] or "="))
    ]
    ends = [found.start() for found in keywords[1:]]
    for found, end in zip(keywords, [*ends, len(text)], strict=False):
        axis = (found["axis"] or "").lower()[:3]
        if not found["list"]:
            key = (found["count"] or found["setting"]).lower()
            settings.setdefault(key, (found["number"] or found["value"]).lower())
        elif found["list"] == ":":
            lists[axis] = text[found.end() : end]
        else:
            embedded.add(axis)
    if "n" not in settings and not {"nr", "nc"} <= settings.keys():
        raise ValueError("it gives neither n, nor nr and nc")
    height, width = (int(settings.get(key) or settings["n"]) for key in ("nr", "nc"))
    form = settings.get("format", "fullmatrix")
    labels = [
        _labels(lists.get(axis, lists.get("", "")), count)
        for axis, count in (("row", height), ("col", width))
    ]
    two_mode = height != width or form[-1] == "2" or ("n" not in settings and form[-1] != "1")
    check_declared(height + width * two_mode, size, file)
    rows = _axis(height, labels[0] or ([] if two_mode else labels[1]))
    count = min(int(settings.get("nm", 1)), size)
    titles = _labels(lists.get("lev", lists.get("mat", "")), count)
    return _DlHeader(
        rows,
        _axis(width, labels[1]) if two_mode else rows,
        _SHORT.get(form, form),
        settings.get("diagonal") not in ("absent", "no"),
        (bool(embedded & {"", "row"}), bool(embedded & {"", "col"})),
        titles if len(titles) == count > 0 else [str(at + 1) for at in range(max(count, 1))],
    )


def _axis(count: int, labels: list[str]) -> _DlAxis:
    return _DlAxis(count, {label.casefold(): at for at, label in enumerate(labels)}, list(labels))


def _read_list(header: _DlHeader, data: str, relation: int) -> MatrixEntries:
    """Read one relation of an edge list or node list. A line with only ! or | ends a relation."""
    parts = re.split(r"(?m)^\s*[!|]\s*$", data)
    if relation >= len(parts):
        raise ValueError(f"it has {len(parts)} relations, not {len(header.relations)}")
    links = []
    # Parse the other relations too, because any of them may name vertices not seen before.
    for index, part in enumerate(parts):
        for first, *rest in filter(None, map(_words, part.split("\n"))):
            ends, value = rest, "1"
            if header.form.startswith("e"):
                ends, value = rest[:1], rest[1] if len(rest) > 1 else "1"
            src = header.rows.find(first, header.embedded[0])
            found = [header.columns.find(end, header.embedded[1]) for end in ends]
            if index == relation or len(header.relations) == 1:
                links += [(src, dst, value) for dst in found]
    row, column = (np.array([link[end] for link in links], np.int64) for end in (0, 1))
    values = pa.array([link[2] for link in links], pa.string())
    return MatrixEntries.of_text((header.rows.count, header.columns.count), row, column, values)


def _read_matrix(header: _DlHeader, data: str, relation: int) -> MatrixEntries:
    words = _words(data) if re.search("[\"',]", data) else data.split()
    height, width = shape = header.rows.count, header.columns.count
    skip, half = int(not header.diagonal), header.form != "fullmatrix"
    cells = height * (height + 1) // 2 if half else height * width
    size = cells - skip * height + height * header.embedded[0] + width * header.embedded[1]
    if len(words) != size * len(header.relations):
        raise ValueError(f"its data has {len(words):,} items, not {size * len(header.relations):,}")
    words = words[relation * size : (relation + 1) * size]
    order, start = np.arange(width), 0
    if header.embedded[1]:
        order, start = np.array([header.columns.find(w, True) for w in words[:width]], int), width
    rows, columns, values = [order[:0]], [order[:0]], []
    for at in range(height):
        row = header.rows.find(words[start], True) if header.embedded[0] else at
        before = order[: at + 1 - skip] if header.form != "upperhalf" else order[:0]
        after = order[at + (skip if half else 1) :] if header.form != "lowerhalf" else order[:0]
        column, start = np.append(before, after), start + header.embedded[0]
        found = words[start : (start := start + len(column))]
        kept = [index for index, word in enumerate(found) if word != "0"]
        rows.append(np.full(len(kept), row))
        columns.append(column[kept])
        values += [found[index] for index in kept]
    text = pa.array(values, pa.string())
    if not (numeric := matches(text, f"{NUMBER}|{NO_TIE}")).all():
        raise ValueError(f"its matrix has {values[numeric.argmin()]!r}, which is not a number")
    return MatrixEntries.of_text(shape, np.concatenate(rows), np.concatenate(columns), text)


def _ids(axis: _DlAxis, embedded: bool, file: File) -> list[str] | None:
    if embedded and 0 < len(axis.listed) < axis.count:
        missing = axis.count - len(axis.listed)
        log.warning("%s: left out %d declared vertices that the data never names", file, missing)
        axis.count = len(axis.listed)
    if len(axis.listed) > axis.count:
        raise ValueError(f"it has {len(axis.listed)} labels for {axis.count} vertices")
    return axis.listed if usable_labels(axis.listed, axis.count, file) else None


def read(file: File, options: ReadOptions) -> DeclaredGraph:
    text, name = read_text(file, options), str(file)
    top, *data = re.split(r"(?i)(?<![^\s,])data\s*:", text, maxsplit=1)
    if not data:
        raise ValueError("it has no line data:")
    header = _parse_header(top, len(text), file)
    listed, half = _LISTS.fullmatch(header.form), header.form in ("upperhalf", "lowerhalf")
    if not (listed or half or header.form == "fullmatrix"):
        raise EepError(
            f"{name} is in DL's format {header.form}; save it as fullmatrix or edgelist1"
        )
    chosen = range(len(header.relations))
    if options.sheet is not None or (options.relation is None and not options.conditions):
        more = "; --relation relation reads all of them"
        chosen = chosen[choose_part(header.relations, "relation", file, options, more) :][:1]
    tables = [(_read_list if listed else _read_matrix)(header, data[0], at) for at in chosen]
    graphs = list(map(_graph_maker(header, bool(listed), half, file, options), tables))
    if options.relation is None and not options.conditions:
        return graphs[0]
    sizes = [len(graph.src) for graph in graphs]
    mutual = np.repeat([bool(graph.mutual) for graph in graphs], sizes)
    return replace(
        graphs[0],
        src=np.concatenate([graph.src for graph in graphs]),
        dst=np.concatenate([graph.dst for graph in graphs]),
        mutual=None if graphs[0].mutual is None else mutual,
        attributes={
            "weight": pa.concat_arrays([graph.attributes["weight"] for graph in graphs]),
            "relation": pa.array(header.relations).take(np.repeat(chosen, sizes)),
        },
    )


def _graph_maker(
    header: _DlHeader, listed: bool, half: bool, file: File, options: ReadOptions
) -> Callable[[MatrixEntries], DeclaredGraph]:
    """Return a function that makes one relation's graph.

    All relations have the same vertices, which are known only once all the data has been read.
    """
    rows, name = _ids(header.rows, header.embedded[0], file), str(file)
    if header.columns is not header.rows or (options.bipartite and not listed and not half):
        columns = _ids(header.columns, header.embedded[1], file)
        height, width = header.rows.count, header.columns.count
        ids = label_ids([*(rows or range(1, height + 1)), *(columns or range(1, width + 1))])
        if rows is None or rows != columns or options.bipartite:
            return lambda entries: two_modes(entries._replace(shape=(height, width)), ids, name)
    ids = numbered(1, header.rows.count) if rows is None else label_ids(rows)
    if not (listed or half):
        return lambda entries: one_mode(entries, ids, name)
    return lambda e: DeclaredGraph(name, ids, e.row, e.column, half or None, {"weight": e.values})


FORMAT = Format(
    "dl", "UCINET DL", rb"(?i)\s*dl[\s,]+(n[rcm]?[\s=,]+[0-9]|format\b)", read=read, has_parts=True
)
