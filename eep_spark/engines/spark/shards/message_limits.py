"""Limits on the bytes that one message may carry between client, driver and executors."""

import re
from typing import NamedTuple

from pyspark.sql import SparkSession

from eep_spark.engines.spark.session import setting

# A Connect message may have 128 MB. It holds a plan with a few pieces, or one task's answer.
MAX_PIECE, MAX_ANSWER = 16 << 20, 100 << 20
# A job's results are held twice, by the driver's JVM and by its Python, so they are capped.
MAX_RESULTS = 512 << 20


class Limits(NamedTuple):
    results: int  # One job may return this many bytes.
    piece: int  # One task or one plan may carry this many bytes.


def limits_of(spark: SparkSession) -> Limits:
    allowed = _as_bytes(setting(spark, "spark.driver.maxResultSize", "1g"))
    # In Spark, a maxResultSize of 0 means that there is no limit.
    results = min(allowed // 2 or MAX_RESULTS, MAX_RESULTS)
    message = int(setting(spark, "spark.rpc.message.maxSize", "128")) << 20
    return Limits(results, min(MAX_PIECE, message // 2, results))


def _as_bytes(size: str) -> int:
    number, unit = re.findall(r"(\d+)\s*([kmgtp]?)", size.lower())[0]
    return int(number) << 10 * " kmgtp".index(unit or " ")
