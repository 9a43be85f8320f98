"""Spark on local[2] with text ids, many blocks, and one load for several calls.

Arguments pick some of the parts. `data` only makes their inputs, which are kept between runs.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from benchmarks.common import FLICKR, generated_file, print_table, run
from benchmarks.submitting import POSITIONS, SCRIPT, SUBMIT, Job, submit

EPSILON = 2
MEDIUM, DENSER, WIDE = (4_000_000, 22_000_000), (4_000_000, 30_000_000), (20_000_000, 30_000_000)
Row = list[str]


def uuids(count: int) -> pa.Array:
    digits = np.random.default_rng(0).integers(16, size=(count, 36), dtype=np.uint8)
    text = np.frombuffer(b"0123456789abcdef", np.uint8)[digits]
    text[:, [8, 13, 18, 23]] = ord("-")
    return pa.Array.from_buffers(pa.binary(36), count, [None, pa.py_buffer(text)])


def with_integers(size: tuple[int, int]) -> Path:
    return generated_file(*size, ".parquet")


def with_text(size: tuple[int, int]) -> Path:
    """Write the generated rows again with ids of 36 characters and a column of weights."""
    source = with_integers(size)
    path = source.with_stem(f"{source.stem}-text")
    if not path.exists():
        ids, random, unfinished = uuids(size[0]), np.random.default_rng(1), path.with_suffix("")
        schema = pa.schema({"src": pa.string(), "dst": pa.string(), "amount": pa.int64()})
        with parquet.ParquetWriter(unfinished, schema, use_dictionary=False) as writer:
            for batch in parquet.ParquetFile(source).iter_batches(500_000):
                ends = [ids.take(end).cast(pa.binary()).cast(pa.string()) for end in batch.columns]
                writer.write(pa.table([*ends, random.integers(1, 10**10, len(batch))], schema))
        unfinished.rename(path)
    return path


def partition(edges: Path, *flags: object) -> Job:
    return submit("partition", edges, "-e", EPSILON, "-o", POSITIONS, "--overwrite", *flags)


def compared(name: str, seconds: float, beside: float, *jobs: Job) -> Row:
    if len({(job.summary["positions"], job.summary["iterations"]) for job in jobs}) > 1:
        sys.exit(f"the results differ: {name}")
    worker = f"{jobs[0].worker_megabytes:,.0f} MB" if jobs else ""
    return [name, f"{seconds:.1f} s", f"{beside:.1f} s", f"{seconds / beside:.2f}", worker]


def text() -> Iterator[Row]:
    ours, peer = partition(with_text(MEDIUM)), partition(with_integers(MEDIUM))
    yield compared("Text ids, beside integers", ours.seconds, peer.seconds, ours, peer)


def blocks() -> Iterator[Row]:
    jobs = [partition(with_integers(DENSER), *flags) for flags in (["--partitions", 64], [])]
    many, default = (job.summary["seconds"]["refine"] for job in jobs)
    yield compared("Refining 64 blocks, beside the default", many, default, *jobs)


def flickr_files() -> list[Path]:
    return [
        generated_file(FLICKR["vertices"], FLICKR["edges"], end) for end in (".csv", ".parquet")
    ]


def load() -> Iterator[Row]:
    for edges in flickr_files():
        done = run([*SUBMIT, SCRIPT.with_name("loaded_job.py"), edges])
        once, alone = map(float, done.output.split())
        name = f"`load` and three calls, beside the calls alone, from {edges.suffix}"
        yield compared(name, once, alone)


def memory() -> Iterator[Row]:
    job = partition(with_text(WIDE), "--weight", "amount")
    name = f"{job.summary['vertices']:,} text ids, with weights"
    yield [name, f"{job.seconds:.1f} s", "", "", f"{job.worker_megabytes:,.0f} MB"]


def data() -> Iterator[Row]:
    """Make the inputs, and have the kernels compiled before anything is timed."""
    with_text(MEDIUM), with_integers(DENSER), flickr_files()
    partition(generated_file(1000, 3000, ".csv"))
    yield from ()


def main() -> None:
    parts = {part.__name__: part for part in (data, text, blocks, load, memory)}
    rows = (row for name in sys.argv[1:] or parts for row in parts[name]())
    header = ["Work", "Time", "Beside", "Ratio", "Largest worker"]
    print_table("Spark in production, local[2]", header, rows)


if __name__ == "__main__":
    main()
