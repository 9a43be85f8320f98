"""Comparing what a release recorded with what today's code gives."""

import numpy as np
import pandas as pd
import pytest

MOVERS_FIGURES = ("change", "typical_change", "departure")


def lost(old, new, where="", rel=0):
    """Where the new value lacks or changes something of the old. It may have more keys.

    Floats may differ by the share `rel`.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{where}/{key}"
            elif key != "version" and not where.endswith("/seconds"):
                yield from lost(old[key], new[key], f"{where}/{key}", rel)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for pair in zip(old, new, strict=True):
            yield from lost(*pair, where, rel)
    elif where.endswith("/r2") and old and new:  # its last digit depends on the version of LAPACK
        if new != pytest.approx(old, rel=1e-12):
            yield f"{where}: {old!r} became {new!r}"
    elif new != (pytest.approx(old, rel=rel) if rel and isinstance(old, float) else old):
        yield f"{where}: {old!r} became {new!r}"


def lost_keys(old, new, where=""):
    """Where the new value lacks a key of the old. A list is judged by its first item."""
    if isinstance(old, dict):
        for key in old:
            if isinstance(new, dict) and key in new:
                yield from lost_keys(old[key], new[key], f"{where}/{key}")
            else:
                yield f"{where}/{key}"
    elif isinstance(old, list) and not isinstance(new, list):
        yield where
    elif isinstance(old, list) and old and new:
        yield from lost_keys(old[0], new[0], where)


def table(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    return pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",", dtype=str)


def tables_in(folder):
    return sorted(
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.suffix in (".csv", ".tsv", ".gz", ".parquet")
    )


def assert_same_columns(old, new, name):
    """Compare two tables that have the same columns. `name` is the name of their file."""
    # Betweenness is now summed in another order, so its last digits may differ.
    if name in ("centralities.csv", "movers.csv"):
        sums = [c for c in old if c.startswith("betweenness") or c in MOVERS_FIGURES]
        np.testing.assert_allclose(new[sums].astype(float), old[sums].astype(float), 1e-9, 1e-9)
        old, new = old.drop(columns=sums), new.drop(columns=sums)
    pd.testing.assert_frame_equal(new, old)
