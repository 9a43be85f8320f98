"""The time and peak memory of whole commands on large inputs, beside pyarrow only reading them.

Each case runs once. Set EDGES=10000000 for a quick look.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from benchmarks.commands import EEP, POSITIONS, partition
from benchmarks.common import FLICKR, Run, generated_file, print_table, run

VERTICES, EDGES = 2_000_000, int(os.environ.get("EDGES", 100_000_000))
READ_WITH_PYARROW = {
    ".csv": "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])",
    ".parquet": "import sys, pyarrow.parquet; pyarrow.parquet.ParquetFile(sys.argv[1]).read()",
}
PLAIN = csv.WriteOptions(include_header=False, quoting_style="none")
RENAMINGS = {
    "text ids": lambda ids: pc.binary_join_element_wise("user", ids.cast(pa.string()), "-"),
    "scattered 64-bit ids": lambda ids: pc.multiply(ids, 0x5851F42D4C957F2D),
}


def renamed(name: str, size: dict[str, int]) -> Path:
    """Return the path of a generated graph as CSV, with its ids changed by `RENAMINGS[name]`."""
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


def figures(done: Run) -> str:
    return f"{done.seconds:.1f} s, {done.megabytes:,.0f} MB"


def measure(name: str, edges: Path) -> list[str]:
    reading = run([sys.executable, "-c", READ_WITH_PYARROW[edges.suffix], edges])
    found = run(partition(edges, 2))
    checked = run([EEP, "verify", edges, POSITIONS, "-e", 2])
    return [name, *map(figures, (reading, found, checked))]


def cases() -> Iterator[list[str]]:
    for name in RENAMINGS:  # These small runs compile the kernels that the others need.
        run(partition(renamed(name, {"vertices": 200_000, "edges": 2_000_000}), 2))
    yield measure("Flickr's size", generated_file(FLICKR["vertices"], FLICKR["edges"], ".csv"))
    for name in RENAMINGS:
        yield measure(f"Flickr's size, {name}", renamed(name, FLICKR))
    for form in ("CSV", "Parquet"):
        edges = generated_file(VERTICES, EDGES, f".{form.lower()}")
        yield measure(f"{EDGES:,} edges, {form}", edges)


def main() -> None:
    header = ["Input", "pyarrow only reads it", "`eep partition`", "`eep verify`"]
    print_table("Large inputs, at ε = 2", header, cases())


if __name__ == "__main__":
    main()
