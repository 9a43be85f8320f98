"""Parquet files, and folders of them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from eep_spark.errors import EepError
from eep_spark.io.rows.typed import (
    Source,
    layout_of,
)


def from_parquet(files: list[Path], root: Path) -> Source:
    from pyarrow import dataset

    def attempt(step: Callable[[], Any]) -> Any:
        try:
            return step()
        except (pa.ArrowException, OSError) as error:
            raise EepError(f"cannot read {root} as Parquet: {error}") from error

    # Folders named like day=2020-01-01 hold a column.
    folders = {"partitioning": "hive", "partition_base_dir": str(root)} if root.is_dir() else {}
    parts = attempt(lambda: dataset.dataset([str(file) for file in files], **folders))

    # Else every part is cast to the first one's types, and the text 007 becomes 7.
    schemas = attempt(lambda: [parts.schema, *(p.physical_schema for p in parts.get_fragments())])
    parts = parts.replace_schema(
        attempt(lambda: pa.unify_schemas(schemas, promote_options="permissive"))
    )

    def load(wanted: list[int]) -> list[pa.Table]:
        names = [parts.schema.names[index] for index in wanted]
        table = attempt(lambda: parts.to_table({name: dataset.field(name) for name in names}))
        return [table.select(names)]

    return Source(str(root), layout_of(parts.schema), load)
