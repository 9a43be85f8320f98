"""The task that draws chunks of a random graph's candidate edges."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from eep_spark._utils.arrow import from_numpy
from eep_spark.graph.power_law import CHUNK, PowerLaw


def schema_of(model: PowerLaw) -> pa.Schema:
    names = [*["src", "dst", "time"][: 2 + model.timestamps], "turn"]
    return pa.schema((name, pa.int64()) for name in names)


def draw(firsts: Iterable[pa.RecordBatch], model: PowerLaw, drawn: int) -> Iterator[pa.Table]:
    for first in (first for batch in firsts for first in batch.column(0).to_pylist()):
        last = min(first + CHUNK, drawn)
        ends = model.candidates(first, last)
        columns = [
            *ends,
            *([model.times(*ends)] if model.timestamps else []),
            np.arange(first, last),
        ]
        yield pa.Table.from_arrays(list(map(from_numpy, columns)), schema=schema_of(model))
