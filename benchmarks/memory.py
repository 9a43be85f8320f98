"""Time and peak memory of whole commands on large inputs, beside the first release.

Each case runs once, and both must write the same file. EDGES=10000000 gives a quick look.
"""

import filecmp
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from benchmarks.common import FLICKR, SCRATCH, Run, generated_file, print_table, released, run

VERTICES, EDGES = 2_000_000, int(os.environ.get("EDGES", 100_000_000))
# -P keeps the working folder off the path, so that PYTHONPATH decides which eep runs.
EEP = [sys.executable, "-P", "-c", "from eep_spark.cli import main; main()"]
PLAIN = csv.WriteOptions(include_header=False, quoting_style="none")
RENAMINGS = {
    "text ids": lambda ids: pc.binary_join_element_wise("user", ids.cast(pa.string()), "-"),
    "scattered 64-bit ids": lambda ids: pc.multiply(ids, 0x5851F42D4C957F2D),
}


def both(arguments: list[object], suffix: str) -> tuple[Run, Run, list[Path]]:
    outputs = [SCRATCH / f"{name}{suffix}" for name in ("memory-now", "memory-released")]
    commands = [[*EEP, *arguments, "-o", output, "--overwrite"] for output in outputs]
    return run(commands[0]), run(commands[1], PYTHONPATH=str(released())), outputs


def row(name: str, now: Run, before: Run) -> list[str]:
    figures = [f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB" for done in (now, before)]
    ratios = now.seconds / before.seconds, now.megabytes / before.megabytes
    return [name, *figures, *(f"{ratio:.2f}" for ratio in ratios)]


def partition(edges: Path) -> tuple[Run, Run]:
    now, before, outputs = both(["partition", edges, "-e", 2], ".csv")
    if not filecmp.cmp(outputs[0], outputs[1], shallow=False):
        sys.exit(f"the positions of {edges} differ from the first release's")
    return now, before


def generate() -> tuple[Run, Run]:
    size = ["--vertices", VERTICES, "--edges", EDGES]
    now, before, outputs = both(["generate", *size, "--gamma", 2.1, "--seed", 1], ".parquet")
    # A batch at a time, as a child's peak memory starts from this process's.
    files = [parquet.ParquetFile(output) for output in outputs]
    batches = zip(*(file.iter_batches(1 << 20) for file in files), strict=True)
    if not all(ours.equals(theirs) for ours, theirs in batches):
        sys.exit("the generated graph differs from the first release's")
    for output in outputs:
        output.unlink()
    return now, before


def renamed(name: str, size: dict[str, int]) -> Path:
    """A generated graph as CSV, with other ids."""
    source = generated_file(size["vertices"], size["edges"], ".parquet")
    path = source.with_name(f"{source.stem}-{name.split()[0]}.csv")
    if not path.exists():
        with (unfinished := path.with_suffix(".part")).open("wb") as file:
            file.write(b"src,dst\n")
            for batch in parquet.ParquetFile(source).iter_batches():
                table = pa.table(list(map(RENAMINGS[name], batch.columns)), batch.schema.names)
                csv.write_csv(table, file, PLAIN)
        unfinished.rename(path)
    return path


def partition_and_verify(name: str, edges: Path) -> Iterator[list[str]]:
    now, before = partition(edges)
    yield row(f"`partition`, {name}", now, before)
    checked = run([*EEP, "verify", edges, SCRATCH / "memory-now.csv", "-e", 2])
    yield row("`verify` of that, beside our `partition`", checked, now)


def cases() -> Iterator[list[str]]:
    for name in RENAMINGS:  # compiles all that follows
        partition(renamed(name, {"vertices": 200_000, "edges": 2_000_000}))
    flickr = generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv")
    yield from partition_and_verify("Flickr's size", flickr)
    for name in RENAMINGS:
        yield from partition_and_verify(f"Flickr's size, {name}", renamed(name, FLICKR))
    yield row(f"`generate`, {EDGES:,} edges", *generate())
    for form in ("CSV", "Parquet"):
        edges = generated_file(VERTICES, EDGES, f".{form.lower()}")
        yield from partition_and_verify(f"{EDGES:,} edges, {form}", edges)


def main() -> None:
    header = ["Command, at ε = 2", "Now", "First release", "Time ratio", "Memory ratio"]
    print_table("Large inputs", header, cases())


if __name__ == "__main__":
    main()
