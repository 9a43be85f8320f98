"""Delimited text in one or several parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from eep_spark.io.read_options import ReadOptions
from eep_spark.io.rows.columns import Kind
from eep_spark.io.text.dialect import Dialect, check_part, detect_dialect


def shared_dialect(
    parts: Sequence[Any], head_of: Callable[[Any], str], options: ReadOptions, kind: Kind, name: str
) -> Dialect | None:
    """The dialect of the first part that has rows, which the others must not contradict."""
    dialect = None
    for part in parts:
        if dialect is None:
            dialect = detect_dialect(head_of(part), options, kind, name)
        else:
            check_part(head_of(part), dialect, options, kind, str(part))
    return dialect
