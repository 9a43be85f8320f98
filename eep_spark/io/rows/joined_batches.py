"""Joining the parsed batches of an input, in this process, into edges or a table of positions."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, single, to_mask, to_numpy
from eep_spark._utils.errors import EepError
from eep_spark._utils.log import log
from eep_spark._utils.memory_limits import check_reading
from eep_spark.io.edge_table import EdgeTable
from eep_spark.io.rows.batches import Batch, survey_ids
from eep_spark.io.rows.columns import EDGES
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.relations import check_relations
from eep_spark.io.rows.row_conversion import RowConverter, finish_reading
from eep_spark.io.rows.row_selection import is_dropped
from eep_spark.io.rows.tally import Tally

_ROWS_BETWEEN_CHECKS = 2**20


class ParsedInput(NamedTuple):
    """The batches of an input that has been parsed, and the sum of their tallies.

    Joining the batches empties `batches`, so that the rows are not held twice.
    """

    plan: ReadPlan
    batches: deque[Batch]
    tally: Tally
    files: int


def gather(
    plan: ReadPlan,
    parsed: Iterable[tuple[Batch, Tally]],
    files: int = 1,
    to_come: Callable[[int], int] = lambda rows: 0,
) -> ParsedInput:
    """Collect parsed batches, and stop early if the input would not fit in memory.

    Given the number of rows so far, `to_come` returns a lower bound on the rows still to be read.
    """
    batches: deque[Batch] = deque()
    total, next_check = Tally(), 0
    for batch, tally in parsed:
        total += tally
        check_relations(total.relations, plan)
        if len(batch):
            batches.append(batch)
        if plan.kind is EDGES and total.rows >= next_check:
            next_check = total.rows + _ROWS_BETWEEN_CHECKS
            timed, weighted = "time" in plan.columns, "weight" in plan.columns
            check_reading(
                plan.name,
                read=total.rows,
                to_come=to_come(total.rows),
                timed=timed,
                weighted=weighted,
            )
    return ParsedInput(plan, batches, total, files)


def edge_table(
    rows: ParsedInput,
    declared: Sequence[pa.Array] = (),
    symmetric: bool = False,
    two_mode: bool = False,
) -> EdgeTable:
    """Join an input's batches into edges.

    The last three arguments are what the input says about its own graph. `declared` has the ids of
    its vertices, in one array or in one for each side. `symmetric` says that it is undirected, and
    `two_mode` that it has two sides. The option `bipartite` overrides `two_mode`.
    """
    plan = rows.plan
    if two_mode:
        plan = replace(plan, layout=plan.layout._replace(two_mode=True))
    types = [survey_ids(ids)[0] for ids in declared if len(ids)]
    dropped = [from_numpy(is_dropped(ids, plan.options)) for ids in declared]
    found = [ids.filter(gone).to_pylist() for ids, gone in zip(declared, dropped, strict=True)]
    declared = [ids.filter(pc.invert(gone)) for ids, gone in zip(declared, dropped, strict=True)]
    dropped_ids = frozenset(str(vertex) for ids in found for vertex in ids)
    tally = rows.tally + Tally(src_type=max(types, default=0), dropped_ids=dropped_ids)
    table, converter = _join(rows._replace(plan=plan, tally=tally))
    declared = [ids.cast(table["src"].type) for ids in declared]
    if len(declared) == 2 and not converter.two_mode:
        declared = [pa.concat_arrays(declared).unique()]
    elif len(declared) == 1 and converter.two_mode:
        _check_sides(declared.pop(), table, symmetric, plan.name)
    if symmetric and plan.options.directed and not converter.two_mode:
        back = table.filter(pc.not_equal(table["src"], table["dst"]))
        back = back.select([1, 0, *range(2, table.num_columns)]).rename_columns(table.column_names)
        table = pa.concat_tables([table, back])
    edges = replace(
        empty_edges(converter), rows=table, declared=tuple(declared), symmetric=symmetric
    )
    if converter.untied and not plan.options.is_snapshot:
        edges = edges.declaring(edges.untied_ends())
    return edges.ties_only() if converter.untied else edges


def empty_edges(converter: RowConverter) -> EdgeTable:
    """Make an `EdgeTable` with no rows, but with the input's schema, clock, relations and so on."""
    return EdgeTable(
        pa.Table.from_batches([], converter.schema),
        skipped_rows=converter.skipped_rows,
        weight_decimals=converter.weight_decimals,
        clock=converter.clock,
        two_mode=converter.two_mode,
        relations=converter.relations,
    )


def _check_sides(vertices: pa.Array, table: pa.Table, symmetric: bool, name: str) -> None:
    """Check a graph that is to be read as two-mode, but does not give its vertices' sides."""
    if symmetric:
        raise EepError(
            f"{name} is undirected and does not say which side each vertex is on; "
            "for --bipartite, give an edge list with a column for each side"
        )
    tied = pa.chunked_array([*table["src"].chunks, *table["dst"].chunks], vertices.type).unique()
    if alone := len(vertices) - len(tied):
        log.warning("%s: left out %d vertices that have no ties, and so no side", name, alone)


def position_table(rows: ParsedInput) -> pa.Table:
    """Join batches into a table of `id` and `position`, and of `side` if the input has it."""
    return checked_positions(_join(rows)[0], rows.plan)


def checked_positions(table: pa.Table, plan: ReadPlan) -> pa.Table:
    """Refuse a table of positions that repeats an id, except on the two sides of a graph."""
    table = pa.Table.from_arrays([single(column) for column in table.columns], table.column_names)
    sides = [table["id"]]
    if "side" in table.column_names:
        sides = [table["id"].filter(pc.equal(table["side"], side)) for side in (1, 2)]
    for ids in sides:
        # Ascending ids, as eep writes them, are distinct without any hashing.
        if to_mask(single(pc.less(ids[:-1], ids[1:]))).all():
            continue
        counts = pc.value_counts(ids)
        if len(counts) < len(ids):
            most = int(to_numpy(counts.field("counts"), np.int64).argmax())
            raise repeated_id(counts.field("values")[most].as_py(), plan)
    return table


def repeated_id(vertex: object, plan: ReadPlan) -> EepError:
    if "snapshot" in map(str.casefold, plan.layout.names):
        return EepError(
            f"{plan.name} has a column snapshot, and the id {vertex!r} stands in it more than "
            "once; keep the rows of one snapshot"
        )
    return EepError(f"{plan.name}: duplicate id {vertex!r}; each vertex has one position")


def _join(rows: ParsedInput) -> tuple[pa.Table, RowConverter]:
    converter = finish_reading(rows.tally, rows.plan, rows.files)
    # Each batch is freed as soon as it is converted, so the rows are never held twice.
    final = [converter.apply(rows.batches.popleft()) for _ in range(len(rows.batches))]
    return pa.Table.from_batches(final, converter.schema), converter
