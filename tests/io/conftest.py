import math

import pytest

from eep_spark.temporal.moments import parse_moment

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


def until(edges, moment):
    return edges.within(-math.inf, parse_moment(moment, edges.clock))
