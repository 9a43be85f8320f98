"""The snapshots that the arguments of `evolve` describe."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eep_spark.analysis.cutoffs import given_cutoffs, parse_interval, regular_cutoffs
from eep_spark.api.engines import read_options, read_snapshot
from eep_spark.api.options import is_several
from eep_spark.engine import Edges, Engine
from eep_spark.errors import EepError
from eep_spark.io.rows.times import parse_moment
from eep_spark.log import log


@dataclass(frozen=True)
class Series:
    """Each snapshot's edges, read only when its turn comes, and where they came from."""

    origins: dict[str, list[str]]  # one column of the table of snapshots
    edges: Iterator[Edges]


def check_series(sources: Sequence[Any], at: Any, every: Any) -> None:
    """Refuse what can be refused before anything is read."""
    ways = (len(sources) > 1) + (at is not None) + (every is not None)
    if ways != 1 or not sources:
        raise EepError(
            "give the snapshots in one way: a timestamped edge list with at (--at) or with "
            "every (--every), or one edge list for each snapshot"
        )
    if every is not None:
        parse_interval(every)
    if at is not None:
        if not is_several(at) or len(at) < 2:
            raise EepError("a study needs two snapshots or more, so give at least two moments")
        for moment in at:
            parse_moment(moment)


def read_series(
    engine: Engine, sources: Sequence[Any], at: Any, every: Any, options: Mapping[str, Any]
) -> Series:
    if len(sources) > 1:
        each = (read_snapshot(engine, source, options) for source in sources)
        return Series({"source": [name_of(source) for source in sources]}, each)
    edges = engine.read_edges(sources[0], read_options(options, needs_time=True))
    if options.get("reciprocal"):
        edges = edges.reciprocal()
    if at is None:
        cutoffs = regular_cutoffs(
            parse_interval(every), edges.time_range(), calendar=edges.calendar
        )
    else:
        cutoffs = given_cutoffs(at, calendar=edges.calendar)

    def until(cutoff: Any) -> Edges:
        return edges.within(-float("inf"), parse_moment(cutoff, calendar=edges.calendar))

    if undated := until(cutoffs[0]).undated_rows:
        log.warning("rows without a time are in no snapshot: %s", f"{undated:,}")
    labels = [str(cutoff).removesuffix(".0") for cutoff in cutoffs]
    return Series({"until": labels}, map(until, cutoffs))


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsencode(source).decode(errors="replace")
    return type(source).__name__
