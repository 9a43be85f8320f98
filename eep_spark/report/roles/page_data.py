"""The data from which the page's script builds its lists, its search and each vertex's entry."""

import base64
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import single, to_mask, to_numpy
from eep_spark.report.roles.content import RolesReport
from eep_spark.report.roles.vertex_stories import Story

# These limits keep a page to about 15 MB, which a browser opens at once, also on a phone.
MAX_VERTICES = 100_000
MAX_ROW_BYTES = 8_000_000
MAX_ATTRIBUTE_VALUES = 400_000
_MAX_VALUE_LENGTH = 200


def page_data(report: RolesReport, stories: dict[str, list[Story]]) -> dict[str, Any]:
    """Return what ``data.js`` reads. Call this last, once all links to vertices have been made.

    The page holds some or all of the vertices, and has a row for each snapshot that one of them is
    in. The rows of a snapshot are consecutive. The counts of vertices that move between roles
    (``flows``) cover the whole graph, including the vertices that the page leaves out.
    """
    series, found = report.series, report.found
    population, columns = series.population, _row_columns(report)
    row_bytes = 4 + sum(column.itemsize for column in columns.values())
    vertices = _choose_vertices(report, MAX_ROW_BYTES // row_bytes)
    # `places` has each vertex's index among the page's vertices, or -1 if it is left out. Its extra
    # last element makes the vertex number -1, for "no vertex", map to -1 too.
    places = np.full(len(population.everyone) + 1, -1, np.int32)
    places[vertices] = np.arange(len(vertices))
    rows = np.flatnonzero(places[population.who] >= 0)
    sides = population.everyone.sides
    steps, before, after = at = np.nonzero(report.flows)
    return {
        "total": len(population.everyone),
        "ids": report.ids(vertices),
        "names": report.names(vertices) if report.has_names else None,
        "sides": None if sides is None else _packed(sides[vertices]),
        **_attributes(report, vertices),
        **_peers(report, vertices, places),
        "roles": found.model.names,
        "groups": _group_names(report, columns, rows),
        "snapshots": [period._asdict() for period in report.periods],
        "firstOwnSnapshot": population.snapshots - found.population.snapshots,
        "bounds": np.searchsorted(rows, population.bounds).tolist(),
        "sizes": [np.bincount(series.labels[span]).tolist() for span in population.spans],
        "flows": {
            "snapshot": _packed(steps + 1),
            "before": _packed(before),
            "after": _packed(after),
            "count": _packed(report.flows[at]),
        },
        "rows": {
            "vertex": _packed(places[population.who[rows]]),
            **{name: _packed(column[rows]) for name, column in columns.items()},
        },
        "totals": {
            name: np.add.reduceat(columns[name], population.bounds[:-1], dtype=float).tolist()
            for name in ("ties", "ties_out", "ties_in", "weight", "weight_out", "weight_in")
            if name in columns
        },
        "stories": {
            name: [[int(places[s.vertex]), s.subject.name, *s.headline] for s in told]
            for name, told in stories.items()
        },
    }


def _row_columns(report: RolesReport) -> dict[str, np.ndarray]:
    """Return arrays such as the role and the degree, with a value for each row of the series.

    A resumed run begins with rows of the run before it. They hold 0 where that run stored no value.
    """
    series, found = report.series, report.found
    own: dict[str, np.ndarray] = {}
    directed = found.model.kind.directed
    if directed and found.layer_degrees is not None:
        own["ties_out"], own["ties_in"] = (found.layer_degrees[d::2].sum(axis=0) for d in (0, 1))
    if (weights := found.layer_weights) is not None:
        for way, name in enumerate(("weight_out", "weight_in") if directed else ("weight",)):
            own[name] = weights[way :: 1 + directed].sum(axis=0)
    if found.probabilities is not None:
        own["probability"] = np.rint(100 * found.probabilities).astype(np.uint8)
    if (groups := found.groups) is not None:
        own["group"] = groups.astype(np.int64) + 1  # A vertex of no group has 0.
    columns = {"role": series.labels, "ties": series.degrees, "misfit": series.misfits}
    columns |= {name: np.pad(values, (report.earlier_rows, 0)) for name, values in own.items()}
    return {name: _narrowed(values) for name, values in columns.items()}


def _choose_vertices(report: RolesReport, max_rows: int) -> np.ndarray:
    """Choose the vertices that the page holds, and return them in ascending order.

    If not all fit, those that the page links to come first. Up to half of the room then goes to
    those that changed role most clearly, and the rest to those with the most ties.
    """
    population = report.series.population
    total = len(population.everyone)
    if total <= MAX_VERTICES and len(population.who) <= max_rows:
        return np.arange(total)
    room = min(MAX_VERTICES, max_rows // population.snapshots)
    priority = np.bincount(population.who, report.series.degrees, total)
    priority[population.who[report.changes.later[: room // 2]]] += priority.max()
    priority[np.fromiter(report.linked, np.int64)] = np.inf
    order = np.argsort(-priority, kind="stable")[: max(MAX_VERTICES, len(report.linked))]
    rows = np.cumsum(np.bincount(population.who, minlength=total)[order])
    return np.sort(order[: max(int(np.searchsorted(rows, max_rows, "right")), len(report.linked))])


def _attributes(report: RolesReport, vertices: np.ndarray) -> dict[str, Any]:
    """Return each attribute as its distinct values and a code for each vertex.

    A code is the index of the vertex's value plus 1, or 0 if the vertex has no value.
    """
    if (people := report.people) is None:
        return {"attributes": [], "attributesLeftOut": 0}
    table = people.table
    titles = [title for title in table.column_names if title != people.name_column]
    columns = []
    for title in titles[: max(MAX_ATTRIBUTE_VALUES // max(len(vertices), 1), 1)]:
        try:
            text = report.pick(single(table[title]), vertices).cast(pa.large_string())
        except pa.ArrowException:  # Lists and other nested values have no text.
            continue
        coded = pc.dictionary_encode(pc.utf8_slice_codeunits(text, 0, _MAX_VALUE_LENGTH))
        codes = np.where(to_mask(text.is_valid()), to_numpy(coded.indices, np.int32) + 1, 0)
        columns.append(
            {"title": title, "values": coded.dictionary.to_pylist(), "codes": _packed(codes)}
        )
    return {"attributes": columns, "attributesLeftOut": len(titles) - len(columns)}


def _peers(report: RolesReport, vertices: np.ndarray, places: np.ndarray) -> dict[str, Any]:
    """Return, for each vertex of the page, the vertices that are most similar to it.

    Each is given as its index among the page's vertices plus 1. A 0 is padding, or stands for a
    vertex that the page leaves out.
    """
    if report.peers is None:
        return {"peers": None}
    vertex_of_own = np.full(len(report.peers) + 1, -1)
    vertex_of_own[report.found.population.who] = report.vertex_of_row
    own = report.own_numbers[vertices]
    peers = np.where(own[:, None] >= 0, places[vertex_of_own[report.peers[own]]], -1)
    return {"peers": _packed(peers.ravel() + 1), "peersPerVertex": peers.shape[1]}


def _group_names(
    report: RolesReport, columns: dict[str, np.ndarray], rows: np.ndarray
) -> dict[int, str] | None:
    """Return the names of the groups that have a member in the page, by their numbers."""
    if "group" not in columns:
        return None
    used = np.unique(columns["group"][rows]).tolist()
    names = report.found.group_names
    return {code - 1: names[code - 1] for code in used if code}


def _narrowed(values: np.ndarray) -> np.ndarray:
    """Return the values in the smallest type that JavaScript's typed arrays can hold them in."""
    if values.dtype.kind == "f":
        return values.astype(np.float32)
    return values.astype(np.min_scalar_type(int(values.max(initial=0))))


def _packed(values: np.ndarray) -> list[str]:
    """Encode numbers that are not negative as their type and their little-endian bytes.

    This is shorter than a JSON list, and many times faster to write and to read.
    """
    narrow = _narrowed(values)
    data = narrow.astype(narrow.dtype.newbyteorder("<")).tobytes()
    return [narrow.dtype.name, base64.b64encode(data).decode()]
