"""The numpydoc entries of the parameters that several public functions share.

Each is written once here. `add_shared_parameters` copies it into the docstring of every function
that has a parameter of that name and does not describe it itself.
"""

import inspect
import re
from collections.abc import Iterable

_SHARED = """
edges : path, table, graph, matrix or list of pairs
    A file, folder or glob; a table of pandas, Arrow, polars or DuckDB; a networkx or igraph graph;
    a numpy or scipy matrix; a 2 × E array; a list of pairs; a pair of tables, for the vertices and
    the edges; or a graph from `load`. These run locally. A Spark DataFrame runs on its own session.
positions : Partition, Roles, dict, path or table
    Each vertex's position, as a result, a dict by vertex, or a table with the columns ``id`` and
    ``position``. It must list exactly the graph's vertices.
k : int or "auto", optional
    The number of roles, up to 64. The default is 8, and a graph that cannot fill them gets fewer.
    ``"auto"`` gives as many as the data support.
model : Roles, dict or path, optional
    In place of `k`: an earlier result, its ``model``, or the path of its ``model.json``. The
    vertices are placed in those roles, and nothing is fitted.
memory : bool
    In a series, a vertex keeps its role until its ties give evidence of another. With False, each
    snapshot is judged alone.
groups : "auto", "none" or str, optional
    The teams or communities across which a role is the same job. ``"auto"`` finds them, ``"none"``
    uses none, and any other text names a column of `attributes`.
attributes : path, table or dict, optional
    A table of the vertices, with names to show and columns to cross with the classes. The default
    is the attributes of a graph file or graph object.
attributes_id : str or int, optional
    The column of `attributes` that holds the ids. By default it is detected.
at : list of dates or numbers, optional
    The moments of the snapshots. Each snapshot holds the edges up to and including its moment.
every : str or number, optional
    In place of `at`, the interval between snapshots: ``"12h"``, ``"290d"``, ``"2w"``, ``"6mo"`` or
    ``"1y"``, or a number where the times are plain numbers.
window : str or number, optional
    An interval. Each snapshot then holds only the edges of that long up to its moment.
since : date or number, optional
    Keep only the edges from this time on.
until : date or number, optional
    Keep only the edges up to and including this time.
directed : bool
    Count a vertex's outgoing and incoming ties apart.
weight : str or int, optional
    A column of weights, which are added up in place of counting the ties.
relation : str or int, optional
    A column that names each row's relation. The ties of each, of up to 64, are counted apart.
sign : str or int, optional
    A column of numbers whose positive and negative rows are two relations. With `weight` on the
    same column, the magnitudes are the weights.
bipartite : bool, optional
    Whether the two ends are two kinds of vertex. By default they are only if the input says so.
reciprocal : bool
    Keep a pair of vertices only once there is a row in each direction between them.
where : dict or list of str, optional
    Keep only the rows that match, such as ``{"kind": "call"}`` or ``["kind=call"]``. A row may
    match any of several values for one column.
drop : id or list of ids, optional
    Leave out these vertices and their rows, such as a total or a placeholder.
src : str or int, optional
    The column of one end of each edge, by name or counted from 1. By default it is detected.
dst : str or int, optional
    The column of the other end. By default it is detected.
time : str, int or list, optional
    The column of the time at which an edge appears, or several such as ``"year,month,day"``. By
    default it is detected.
end : str, int or list, optional
    The column of the time until which a tie lasts. Where it is empty, the tie still holds.
time_format : str, optional
    How the times are written, such as ``"%d/%m/%Y"``, ``"season"`` or ``"excel1904"``. By default
    it is detected.
timezone : str, optional
    The zone in which days begin, and of times that name none, such as ``"Europe/Paris"``. The
    default is UTC.
split : str, optional
    The separators between several ids in one cell, such as ``",;"``. Each id gives an edge.
input_format : str, optional
    The format of the file, such as ``"matrix"`` or ``"gexf"``. By default it is detected.
sheet : str or int, optional
    The sheet of a workbook to read.
sep : str, optional
    The separator between the fields of a line. By default it is detected.
header : bool, optional
    Whether a line names the columns. By default it is detected.
comments : bool, optional
    Whether lines that start with # or % are comments. By default it is detected.
encoding : str, optional
    The encoding of the text, such as ``"cp1252"``. By default it is detected.
skip_bad_rows : bool
    Leave out and count the rows that cannot be read, or that lack their weight, in place of
    stopping at the first.
engine : "local" or "spark", optional
    The engine that does the work. The default is Spark if `spark` or a Spark DataFrame is given.
    ``"local"`` collects such a DataFrame. Both engines give the same result.
spark : SparkSession, optional
    The session for the Spark engine. The default is the current one.
threads : int, optional
    The number of cores that this process may use. The default is all of them.
scratch : str, optional
    A schema or folder for temporary data, on a Spark Connect server that cannot cache.
partitions : int, optional
    The number of blocks into which Spark divides the graph. It never changes the result.
budget : int, optional
    The number of counts that one Spark job may collect. It never changes the result.
cells_per_job : int, optional
    The number of positions that one Spark job counts ties to. With 1, refinement is the paper's
    Algorithm 2 as printed. It never changes the result.
"""
_HEADING = "\n\nParameters\n----------\n"
_NEXT_SECTION = re.compile(r"\n\n(?=[A-Z][\w ]+\n-{3,}\n)|\Z")


def parameter_entries(section: str) -> dict[str, str]:
    """Split the body of a ``Parameters`` section. An entry may name several parameters."""
    entries = re.findall(r"^\S.*(?:\n(?: .*|(?=\n )))*", section, re.M)
    return {
        name.strip(" *"): entry
        for entry in entries
        for name in re.split(r" :|\n", entry)[0].split(",")
    }


def split_docstring(docstring: str) -> tuple[str, str, str]:
    """The text before the ``Parameters`` section, that section's body, and the text after it."""
    text = inspect.cleandoc(docstring)
    before, heading, rest = text.partition(_HEADING)
    first, after = _NEXT_SECTION.split(rest if heading else text, maxsplit=1)[:2]
    return (before, first, after) if heading else (first, "", after)


def add_shared_parameters(docstring: str, names: Iterable[str]) -> str:
    """Complete a docstring's ``Parameters``, and put them in the order of the signature."""
    before, section, after = split_docstring(docstring)
    entries = {**_SHARED_ENTRIES, **parameter_entries(section)}
    described = dict.fromkeys(entries[name] for name in names if name in entries)
    return before + _HEADING + "\n".join(described) + f"\n\n{after}\n"


_SHARED_ENTRIES = parameter_entries(_SHARED)
