"""The check of all of a graph's ids, wherever in the input the odd one stands."""

import pandas as pd
import pytest

from eep_spark import partition, roles
from tests.io.forms import warnings_in

NUMBERS = [(str(number), str(number + 1)) for number in range(1500)]
NAMES = [(f"v{src}", f"v{dst}") for src, dst in NUMBERS]
BOTH_WAYS = {"reciprocal": True}
PLACES = [(f"v{number}, North", "v1") for number in range(9)]

# Ordinary rows, the targets of some last ones, the options, and what the one warning says.
ENDINGS = {
    "a database's NULL": (NAMES, ["NULL"], {}, "NULL was read as an id"),
    "NA among numbers": (NUMBERS, ["NA"], {}, "NA was read as an id"),
    "NA among names": (NAMES, ["NA"], {}, None),
    "floats beside integers": (NUMBERS, ["2.0"], {}, "'2' and '2.0'"),
    "the same with more zeros": (NUMBERS, ["2.00"], {}, "'2' and '2.00'"),
    "versions": (NAMES, ["v2.0"], {}, None),
    "a list of names": (NAMES, ["v2|v3"], {}, "--split '|'"),
    "a list of addresses": (NAMES, ["a@x.org; b@x.org"], {}, "--split ';'"),
    "a list with a further mark": (NAMES, ["v2; v3", "v4, v5"], {"split": ";"}, "--split ',;'"),
    "lists from Python": (NAMES, ["['Di', 'Ed']", "['Bo']", "[]"], {}, "--split ,"),
    "a list among names with commas": (NAMES + PLACES, ["v2;v3"], {}, "--split ';'"),
    "a list without a tie back": ([("v0", "v1"), ("v1", "v0")], ["a@x;b@x"], BOTH_WAYS, "--split"),
    "NULL with a tie back": ([("v0", "v1"), ("NULL", "v0")], ["NULL"], BOTH_WAYS, "NULL was read"),
    "surname first": (NAMES, ["Snow, v1", "Stark, v2"], {}, None),
    "a place that is called like a list": (NAMES + PLACES, ["v2, v3"], {}, None),
}


def table_of(name):
    rows, targets, options, warning = ENDINGS[name]
    rows = [*rows, *((rows[0][0], target) for target in targets)]
    return pd.DataFrame(rows, columns=["from", "to"]), options, warning


def assert_warned(caplog, warning):
    assert [warning in text for text in warnings_in(caplog)] == [True] * bool(warning)


@pytest.mark.parametrize("name", ENDINGS)
@pytest.mark.parametrize("as_text", [False, True])
def test_one_graph(name, as_text, tmp_path, caplog):
    table, options, warning = table_of(name)
    table.to_csv(tmp_path / "e.csv", index=False)
    partition(tmp_path / "e.csv" if as_text else table, 1, **options)
    assert_warned(caplog, warning)


@pytest.mark.parametrize("name", ["NA among numbers", "a list of names"])
def test_a_series(name, caplog):
    table, _, warning = table_of(name)
    roles([table[:-1], table, table], 1)
    assert_warned(caplog, warning)


@pytest.mark.connect
@pytest.mark.parametrize("name", ["a database's NULL", "a list with a further mark"])
def test_on_spark(name, spark, caplog):
    table, options, warning = table_of(name)
    partition(spark.createDataFrame(table), 1, **options)
    assert_warned(caplog, warning)
