"""Reading 10M rows, beside pyarrow and an earlier release: python -m benchmarks.reading"""

import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from benchmarks.common import (
    BEFORE_LAYERS,
    ROOT,
    best_seconds,
    generated_file,
    print_table,
    released,
    run,
)
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges

VERTICES, ROWS = 1_800_000, 10_000_000
GEXF_EDGES, TURNS = 100_000, 5
# What stands before each id, and which fields are quoted.
FORMS = {
    "integers": ("", "none"),
    "integers, quoted": ("", "all_valid"),
    "text ids": ("user", "none"),
    "text ids, quoted": ("user", "all_valid"),
    "text ids with a comma, quoted": ("ab, ", "all_valid"),
}
TIMING = """
import sys, timeit
from eep_spark.io.read_options import ReadOptions
from eep_spark.io.readers import read_edges
options = ReadOptions(needs_time=sys.argv[1].endswith(".parquet"))
print(min(timeit.repeat(lambda: read_edges(sys.argv[1], options), number=1, repeat=3)))
"""
FLAGS = {
    "no flag": ReadOptions(),
    "--relation": ReadOptions(relation="how"),
    "--sign": ReadOptions(sign="rating"),
    "--where": ReadOptions(where="how=call"),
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


def with_more_columns(clean: Path) -> Path:
    path = clean.with_suffix(".wide.csv")
    if not path.exists():
        table, chance = csv.read_csv(clean), np.random.default_rng(1)
        how = pa.array(["call", "text", "mail"]).take(chance.integers(3, size=len(table)))
        table = table.append_column("how", how)
        table = table.append_column("rating", pa.array(chance.integers(1, 6, size=len(table))))
        csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))
    return path


def other_formats(clean: Path) -> dict[str, Path]:
    timed, gexf = clean.with_suffix(".timed.parquet"), clean.with_suffix(".gexf")
    if not (timed.exists() and gexf.exists()):
        table = csv.read_csv(clean)
        times = np.random.default_rng(1).integers(16 * 10**14, 17 * 10**14, size=len(table))
        parquet.write_table(table.append_column("time", pa.array(times, pa.timestamp("us"))), timed)
        nx.write_gexf(nx.gnm_random_graph(GEXF_EDGES // 5, GEXF_EDGES, seed=1), gexf)
    return {f"Parquet with times, {ROWS:,} rows": timed, f"GEXF, {GEXF_EDGES:,} edges": gexf}


def seconds_beside_release(path: Path) -> tuple[float, float]:
    """Our least seconds and the earlier release's. They take turns, as a shared host drifts."""

    def seconds_in(tree: Path) -> float:
        return float(run([sys.executable, "-P", "-c", TIMING, path], PYTHONPATH=str(tree)).output)

    turns = [(seconds_in(ROOT), seconds_in(released(BEFORE_LAYERS))) for _ in range(TURNS)]
    return min(ours for ours, _ in turns), min(before for _, before in turns)


def measure(path: Path) -> tuple[float, float, float]:
    """Our seconds, pyarrow's, and the earlier release's."""
    rows, expected = read_edges(path, ReadOptions()).rows, csv.read_csv(path).select([0, 1])
    if not rows.cast(expected.schema).equals(expected):
        raise SystemExit(f"eep and pyarrow read different tables from {path}")
    ours, before = seconds_beside_release(path)
    return ours, best_seconds(lambda: csv.read_csv(path), repeats=5), before


def main() -> None:
    clean = generated_file(VERTICES, ROWS, ".csv")
    wide = with_more_columns(clean)
    paths = {form: rewritten(clean, form) for form in FORMS}
    seconds = {form: measure(path) for form, path in (paths | {"two unused columns": wide}).items()}
    rows = []
    for form, (ours, peer, before) in seconds.items():
        unquoted, *_ = seconds["text ids" if form.startswith("text") else "integers"]
        figures = ours, peer, ours / peer, ours / unquoted, ours / before
        rows.append((form, *(f"{figure:.2f}" for figure in figures)))
    ratios = ["Ratio", "Ratio to the same ids unquoted", f"Ratio to {BEFORE_LAYERS}"]
    print_table(
        f"Reading {ROWS:,} rows of CSV",
        ["Form", "eep, s", "pyarrow.csv.read_csv, s", *ratios],
        rows,
    )
    others = {form: seconds_beside_release(path) for form, path in other_formats(clean).items()}
    print_table(
        "Reading other formats",
        ["Form", "eep, s", ratios[-1]],
        [(form, f"{ours:.2f}", f"{ours / before:.2f}") for form, (ours, before) in others.items()],
    )
    flagged = {
        flag: best_seconds(partial(read_edges, wide, options)) for flag, options in FLAGS.items()
    }
    print_table(
        "Reading a further column",
        ["Flag", "eep, s", "Ratio to no flag"],
        [(flag, f"{s:.2f}", f"{s / flagged['no flag']:.2f}") for flag, s in flagged.items()],
    )


if __name__ == "__main__":
    main()
