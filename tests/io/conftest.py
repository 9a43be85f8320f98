import math

import pytest

from eep_spark.io.rows.times import parse_moment

pytest.register_assert_rewrite("tests.io.forms")


@pytest.fixture
def configure(spark):
    """Change session settings for one test."""
    before = {}

    def change(key, value):
        before.setdefault(key, spark.conf.get(key))
        spark.conf.set(key, value)

    yield change
    for key, value in before.items():
        spark.conf.set(key, value)


@pytest.fixture
def remote(spark, tmp_path):
    """A URI that only Hadoop understands, whose files are those in `tmp_path`."""
    table = f"t{abs(hash(tmp_path))}"
    settings = spark.sparkContext._jsc.hadoopConfiguration()
    settings.set(f"fs.viewfs.mounttable.{table}.link./data", tmp_path.as_uri())
    return f"viewfs://{table}/data"


def until(edges, moment):
    return edges.within(-math.inf, parse_moment(moment, calendar=edges.calendar))
