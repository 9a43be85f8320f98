"""What a user can say about an input, in place of each guess."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Columns are given by name or by 1-based number. None leaves a setting to detection."""

    src: str | int | None = None
    dst: str | int | None = None
    time: str | int | None = None
    weight: str | int | None = None
    sep: str | None = None
    header: bool | None = None
    comments: bool | None = None  # whether # and % start comments
    encoding: str | None = None
    time_format: str | None = None
    input_format: str | None = None
    sheet: str | int | None = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    needs_time: bool = False
    directed: bool = False
    reciprocal: bool = False
