"""Limits on the bytes that one message may carry between client, driver and executors."""

import re
from typing import NamedTuple

from pyspark.sql import SparkSession

from eep_spark.engines.spark.session import setting

# The most bytes in one piece of uploaded data, and in the result of one task. A Connect message may
# have 128 MB, and must hold either a query plan with a few such pieces or one task's result.
MAX_PIECE, MAX_ANSWER = 16 << 20, 100 << 20
# The most bytes that one job may return. The driver holds them twice, in its JVM and in Python.
MAX_RESULTS = 512 << 20


class Limits(NamedTuple):
    results: int  # One job may return this many bytes.
    # One piece of data that is sent with a task or a query plan may have this many bytes.
    piece: int


def limits_of(spark: SparkSession) -> Limits:
    allowed = _as_bytes(setting(spark, "spark.driver.maxResultSize", "1g"))
    # In Spark, a maxResultSize of 0 means that there is no limit.
    results = min(allowed // 2 or MAX_RESULTS, MAX_RESULTS)
    message = int(setting(spark, "spark.rpc.message.maxSize", "128")) << 20
    return Limits(results, min(MAX_PIECE, message // 2, results))


def _as_bytes(size: str) -> int:
    number, unit = re.findall(r"(\d+)\s*([kmgtp]?)", size.lower())[0]
    return int(number) << 10 * " kmgtp".index(unit or " ")
