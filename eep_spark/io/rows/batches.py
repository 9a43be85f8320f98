"""Turning the chosen columns of some rows into ids, times, weights and relations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eep_spark._utils.arrow import from_numpy, matches, text_bytes, to_mask, to_numpy
from eep_spark.io.rows.columns import VERTICES
from eep_spark.io.rows.numbers import parse_numbers
from eep_spark.io.rows.plan import ReadPlan
from eep_spark.io.rows.relations import parse_relations
from eep_spark.io.rows.row_selection import BadValue, ChosenColumns, refuse_first
from eep_spark.io.rows.tally import INT32, INT64, NO_RANGE, TEXT, Range, Tally
from eep_spark.io.rows.weights import parse_weights
from eep_spark.io.times.period_columns import PERIOD, unpivot
from eep_spark.io.times.spells import parse_spells

# A batch holds parsed rows. Its columns and types may differ from those of the next batch, until
# `RowConverter.apply` gives them all one schema.
Batch: TypeAlias = pa.RecordBatch


def text_ids(ids: pa.Array) -> pa.Array:
    """Convert text ids to int64 if each one would be written back as the same text.

    Otherwise, as with 007 or Ann, the ids are returned as they are.
    """
    # The first 16 ids are checked before the cast, because Arrow is slow to fail on a long array.
    if ids.type != pa.string() or not matches(ids[:16], "-?[0-9]+").all():
        return ids
    try:
        numbers = ids.cast(pa.int64())
    except pa.ArrowInvalid:
        return ids
    if len(ids) == 0:
        return numbers
    # Arrow also reads 007, -0 and 0x1F as integers. Such ids start with a zero or a sign, so only
    # the ids that start so are converted back to text and compared with the original.
    data, bounds = text_bytes(ids)
    doubtful = from_numpy(np.flatnonzero(data[bounds[:-1]] <= ord("0")))
    same = pc.equal(numbers.take(doubtful).cast(pa.string()), ids.take(doubtful))
    return numbers if to_mask(same).all() else ids


def survey_ids(ids: pa.Array) -> tuple[int, Range]:
    """Find the narrowest type that holds these ids, and their range if they are integers."""
    if not pa.types.is_integer(ids.type):
        return TEXT, NO_RANGE
    if len(ids) == 0:
        return INT32, NO_RANGE
    values = to_numpy(ids, f"int{ids.type.bit_width}")
    low, high = int(values.min()), int(values.max())
    return INT32 if low >= -(2**31) and high < 2**31 else INT64, (low, high)


def make_batch(
    columns: dict[str, pa.Array],
    plan: ReadPlan,
    to_ids: Callable[[pa.Array], pa.Array],
    faults: Mapping[str, np.ndarray] | None = None,
) -> tuple[Batch, Tally]:
    """Filter and parse some rows.

    `columns` maps each purpose, such as `src`, to its cells. `to_ids` converts a column of ids to
    integers or strings. `faults` maps the message of each fault that the text parser found to a
    mask of the rows that have the fault.
    """
    cells = ChosenColumns(columns, plan)
    try:
        if plan.kind is VERTICES:  # The cells of a table of vertex attributes are not parsed.
            cells.drop_bad(faults or {})
            return pa.RecordBatch.from_pydict(cells.columns), Tally()
        cells.select(faults or {})
        return _parse(cells, to_ids)
    except BadValue as error:
        error.row = int(cells.origin(error.row))
        raise


def _parse(cells: ChosenColumns, to_ids: Callable[[pa.Array], pa.Array]) -> tuple[Batch, Tally]:
    tally = Tally()
    if cells.plan.options.split:
        cells.split_ids(cells.plan.options.split)
    # Two distinct values suffice to show that the column varies (see `Tally.watched`).
    if "watched" in cells.columns:
        tally += Tally(watched=frozenset(cells.columns.pop("watched").unique()[:2].to_pylist()))
    if f"{PERIOD}0" in cells.columns:
        unpivot(cells)
    if "direction" in cells.columns:
        cells.add_reverse_rows(to_ids)
    if "time" in cells.columns:
        tally += parse_spells(cells)
    if "weight" in cells.columns:
        tally += parse_weights(cells)
    made = cells.columns
    if "relation" in made or "sign" in made:
        made["relation"] = coded = parse_relations(cells)
        made.pop("sign", None)
        tally += Tally(relations=frozenset(coded.dictionary.to_pylist()), untied=coded.null_count)
    if "side" in made:
        sides, _ = parse_numbers(made["side"])
        refuse_first((sides != 1) & (sides != 2), made["side"], "side", "is neither 1 nor 2")
        made["side"] = from_numpy(sides.astype(np.int64))
    ids = {purpose: to_ids(made[purpose]) for purpose in ("src", "dst")}
    types, ranges = zip(*map(survey_ids, ids.values()), strict=True)
    for purpose, kind in zip(ids, types, strict=True):
        made[purpose] = ids[purpose].cast(pa.int32(), safe=False) if kind == INT32 else ids[purpose]
    tally += Tally(
        rows=len(made["src"]),
        skipped=cells.skipped,
        filtered=cells.filtered,
        near_miss=cells.near_miss,
        dropped_ids=frozenset(cells.dropped_ids),
        ends_differ=types[0] != types[1] or not made["src"].equals(made["dst"]),
        src_type=types[0],
        dst_type=types[1],
        src_range=ranges[0],
        dst_range=ranges[1],
    )
    return pa.RecordBatch.from_arrays(list(made.values()), list(made)), tally
