"""Reading 10M rows of CSV, beside pyarrow.csv.read_csv: python -m benchmarks.reading"""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.common import best_seconds, generated_file, print_table
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.reading import read_edges

VERTICES, ROWS = 1_800_000, 10_000_000
# What stands before each id, and which fields are quoted.
FORMS = {
    "integers": ("", "none"),
    "integers, quoted": ("", "all_valid"),
    "text ids": ("user", "none"),
    "text ids, quoted": ("user", "all_valid"),
    "text ids with a comma, quoted": ("ab, ", "all_valid"),
}


def rewritten(clean: Path, form: str) -> Path:
    prefix, quoting = FORMS[form]
    path = clean.with_suffix(f".{list(FORMS).index(form)}.csv")
    if not path.exists():
        table = csv.read_csv(clean)
        ids = [
            pc.binary_join_element_wise(prefix, end.cast(pa.string()), "") for end in table.columns
        ]
        csv.write_csv(
            pa.table(ids, table.column_names), path, csv.WriteOptions(quoting_style=quoting)
        )
    return path


def measure(path: Path) -> tuple[float, float]:
    rows, expected = read_edges(path, ReadOptions()).rows, csv.read_csv(path)
    if not rows.cast(expected.schema).equals(expected):
        raise SystemExit(f"eep and pyarrow read different tables from {path}")
    ours = best_seconds(lambda: read_edges(path, ReadOptions()), repeats=5)
    return ours, best_seconds(lambda: csv.read_csv(path), repeats=5)


def main() -> None:
    clean = generated_file(VERTICES, ROWS, ".csv")
    seconds = {form: measure(rewritten(clean, form)) for form in FORMS}
    rows = []
    for form, (ours, peer) in seconds.items():
        unquoted, _ = seconds["text ids" if FORMS[form][0] else "integers"]
        rows.append((form, *(f"{x:.2f}" for x in (ours, peer, ours / peer, ours / unquoted))))
    print_table(
        f"Reading {ROWS:,} rows of CSV",
        ["Form", "eep, s", "pyarrow.csv.read_csv, s", "Ratio", "Ratio to the same ids unquoted"],
        rows,
    )


if __name__ == "__main__":
    main()
