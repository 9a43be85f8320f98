"""Time the reading of 10 million rows beside pyarrow's own readers: python -m benchmarks.reading

pyarrow only parses a file. eep also detects its layout, checks every row and narrows its ids.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, json, parquet

from benchmarks.common import best_seconds, generated_file, print_table
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges

VERTICES, ROWS = 1_800_000, 10_000_000
TURNS = 3
# Each form of CSV has a prefix before every id, and a rule for which fields are quoted.
CSV_FORMS = {
    "integers, quoted": ("", "all_valid"),
    "text ids": ("user", "none"),
    "text ids, quoted": ("user", "all_valid"),
}
PEERS: dict[str, Callable[[Path], pa.Table]] = {
    ".csv": csv.read_csv,
    ".parquet": parquet.read_table,
    ".jsonl": json.read_json,
}
FLAGS = {
    "no flag": ReadOptions(),
    "--relation": ReadOptions(relation="how"),
    "--sign": ReadOptions(sign="rating"),
    "--where": ReadOptions(where="how=call"),
    "--drop": ReadOptions(drop=(1,)),
}


def write_csv(prefix: str, quoting: str, table: pa.Table, path: Path) -> None:
    ids = [pc.binary_join_element_wise(prefix, end.cast(pa.string()), "") for end in table.columns]
    csv.write_csv(pa.table(ids, table.column_names), path, csv.WriteOptions(quoting_style=quoting))


def write_with_more_columns(table: pa.Table, path: Path) -> None:
    chance = np.random.default_rng(1)
    how = pa.array(["call", "text", "mail"]).take(chance.integers(3, size=len(table)))
    table = table.append_column("how", how)
    table = table.append_column("rating", pa.array(chance.integers(1, 6, size=len(table))))
    csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))


def write_json_lines(table: pa.Table, path: Path) -> None:
    with path.open("w") as file:
        for batch in table.to_batches():
            batch.to_pandas().to_json(file, orient="records", lines=True)


def input_files() -> dict[str, Path]:
    """Write the same edges in every form, unless an earlier run has left the file."""
    plain = generated_file(VERTICES, ROWS, ".csv")
    writers = {
        f"CSV, {form}": (".csv", partial(write_csv, *how)) for form, how in CSV_FORMS.items()
    }
    writers["CSV, two unused columns"] = ".csv", partial(write_with_more_columns)
    writers["Parquet"] = ".parquet", partial(parquet.write_table)
    writers["JSON Lines"] = ".jsonl", partial(write_json_lines)
    paths = {"CSV, integers": plain}
    for number, (form, (suffix, write)) in enumerate(writers.items()):
        paths[form] = path = plain.with_suffix(f".form-{number}{suffix}")
        if not path.exists():
            write(csv.read_csv(plain), path)
    return paths


def measure(path: Path) -> tuple[float, float]:
    """Return eep's and pyarrow's least seconds. They take turns, since a shared host drifts."""
    ours, peer = partial(read_edges, path, ReadOptions()), partial(PEERS[path.suffix], path)
    expected = peer().select([0, 1])
    if not ours().rows.cast(expected.schema).equals(expected):
        raise SystemExit(f"eep and pyarrow read different tables from {path}")
    turns = [(best_seconds(ours, 1), best_seconds(peer, 1)) for _ in range(TURNS)]
    return min(mine for mine, _ in turns), min(theirs for _, theirs in turns)


def main() -> None:
    paths = input_files()
    seconds = {form: measure(path) for form, path in paths.items()}
    print_table(
        f"Reading {ROWS:,} rows",
        ["Form", "eep, s", "pyarrow, s", "Ratio"],
        [(form, f"{a:.2f}", f"{b:.2f}", f"{a / b:.1f}") for form, (a, b) in seconds.items()],
    )
    wide = paths["CSV, two unused columns"]
    flagged = {flag: best_seconds(partial(read_edges, wide, how)) for flag, how in FLAGS.items()}
    print_table(
        "Reading with a flag",
        ["Flag", "eep, s", "Ratio to no flag"],
        [(flag, f"{s:.2f}", f"{s / flagged['no flag']:.1f}") for flag, s in flagged.items()],
    )


if __name__ == "__main__":
    main()
