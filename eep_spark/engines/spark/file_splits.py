"""Large files on a shared disk, divided into splits that the Python workers read themselves.

Spark SQL would decode each row in the JVM and encode it again for Python, which takes several
times as long as Arrow's own readers do. It would also take some seconds to start. Every input that
this module declines is still read by Spark SQL.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from eep_spark.engines.spark.shards.collection import Cluster, Shards
from eep_spark.engines.spark.tasks import split_readers
from eep_spark.engines.spark.tasks.split_readers import SharedFile, Split
from eep_spark.io.files.compression import compression

# The workers read an input themselves only if its files have more than this many bytes in total.
MIN_BYTES = 16 << 20
MAX_BYTES_PER_TASK = 256 << 20


class TextSplits(NamedTuple):
    """Uncompressed text files, which tasks can read in separate ranges of whole lines."""

    files: list[SharedFile]

    @classmethod
    def of(cls, paths: Sequence[Path], name: str) -> Self | None:
        """Return None if the files are small or compressed."""
        files = _shared_files(paths, name)
        return cls(files) if files and not any(map(compression, paths)) else None

    def blocks(self, cluster: Cluster, held: ExitStack) -> Shards:
        """Make shards of pairs: a file's name, and a block of its whole lines as bytes."""
        total = sum(file.size for file in self.files)
        share = -(-total // cluster.partitions_for(total, MAX_BYTES_PER_TASK))
        shares: dict[int, list[Split]] = {}
        before = 0
        for file in self.files:
            start = 0
            while start < file.size:
                task = (before + start) // share
                end = min(file.size, (task + 1) * share - before)
                shares.setdefault(task, []).append(Split(file, start, end))
                start = end
            before += file.size
        return cluster.spread(shares.values(), held).then(split_readers.read_lines)


class ParquetSplits(NamedTuple):
    """Parquet files of one schema, which can be cut between any two row groups."""

    files: list[SharedFile]
    # For each file, the uncompressed bytes of each of its row groups, plus 1.
    group_bytes: list[list[int]]
    columns: list[str]

    @classmethod
    def of(cls, paths: Sequence[Path], name: str) -> Self | None:
        """Return None if the files are small or damaged, or if their rows need any conversion.

        They need one if the schemas differ, if folders such as day=2020-01-01 hold columns, or if
        times are stored as INT96.
        """
        from pyarrow import parquet

        files = _shared_files(paths, name)
        if not files or any("=" in str(Path(file.path).parent) for file in files):
            return None
        try:
            footers = [parquet.read_metadata(file.path) for file in files]
            schema, *others = (footer.schema.to_arrow_schema() for footer in footers)
        except (pa.ArrowException, OSError):
            return None
        stored_types = {column.physical_type for footer in footers for column in footer.schema}
        if (
            any(other != schema for other in others)
            or "INT96" in stored_types
            or len(set(schema.names)) < len(schema)
            or not any(footer.num_rows for footer in footers)
        ):
            return None
        sizes = [
            [footer.row_group(at).total_byte_size + 1 for at in range(footer.num_row_groups)]
            for footer in footers
        ]
        return cls(files, sizes, schema.names)

    def batches(self, cluster: Cluster, columns: Sequence[int], held: ExitStack) -> Shards:
        """Make shards of record batches that hold the columns whose indices are in `columns`."""
        total = sum(map(sum, self.group_bytes))
        tasks = cluster.partitions_for(total, MAX_BYTES_PER_TASK)
        shares: dict[int, list[Split]] = {}
        before = 0
        for file, sizes in zip(self.files, self.group_bytes, strict=True):
            # Each task gets an equal range of the input's bytes, and reads the row groups whose
            # middle byte lies in that range.
            middles = before + np.cumsum(sizes) - np.array(sizes) / 2
            found = np.unique(middles * tasks // total, return_index=True, return_counts=True)
            for task, start, count in zip(*(column.tolist() for column in found), strict=True):
                shares.setdefault(int(task), []).append(Split(file, start, start + count))
            before += sum(sizes)
        names = [self.columns[number] for number in columns]
        return cluster.spread(shares.values(), held).then(split_readers.read_row_groups, names)


def _shared_files(paths: Sequence[Path], name: str) -> list[SharedFile]:
    """Return the path, name for messages and size of each non-empty file.

    Return an empty list if the files have at most MIN_BYTES in total.
    """
    files = [
        SharedFile(
            str(path.absolute()), name if len(paths) == 1 else str(path), path.stat().st_size
        )
        for path in paths
    ]
    large = sum(file.size for file in files) > MIN_BYTES
    return [file for file in files if file.size and large]
