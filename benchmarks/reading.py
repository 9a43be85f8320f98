"""Reading a clean 10M-row file, beside pyarrow.csv.read_csv: python -m benchmarks.reading"""

from pyarrow import csv

from benchmarks.common import best_seconds, generated_file, print_table
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.reading import read_edges

VERTICES, ROWS = 1_800_000, 10_000_000


def main() -> None:
    path = generated_file(VERTICES, ROWS, ".csv")
    rows = read_edges(path, ReadOptions()).rows
    if not rows.equals(csv.read_csv(path)):
        raise SystemExit(f"eep and pyarrow read different tables from {path}")
    ours = best_seconds(lambda: read_edges(path, ReadOptions()), repeats=5)
    peer = best_seconds(lambda: csv.read_csv(path), repeats=5)
    print_table(
        "Reading a CSV file",
        ["Rows", "eep, s", "pyarrow.csv.read_csv, s", "Ratio"],
        [(f"{len(rows):,}", f"{ours:.2f}", f"{peer:.2f}", f"{ours / peer:.2f}")],
    )


if __name__ == "__main__":
    main()
