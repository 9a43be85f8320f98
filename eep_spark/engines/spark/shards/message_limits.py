"""How much one message may carry between the client, the driver and the executors."""

import re
from typing import NamedTuple

from pyspark.sql import SparkSession

from eep_spark.engines.spark.session import setting

# A Connect message has up to 128 MB: a plan with a few pieces, or the result of one task.
MAX_PIECE, MAX_ANSWER = 16 << 20, 100 << 20
# The driver's heap and its Python both hold a job's results.
MAX_RESULTS = 512 << 20


class Limits(NamedTuple):
    results: int  # bytes that one job may return
    piece: int  # bytes that one task or one plan may carry


def limits_of(spark: SparkSession) -> Limits:
    most = _as_bytes(setting(spark, "spark.driver.maxResultSize", "1g"))
    results = min(most // 2 or MAX_RESULTS, MAX_RESULTS)  # Spark's 0 means no limit
    message = int(setting(spark, "spark.rpc.message.maxSize", "128")) << 20
    return Limits(results, min(MAX_PIECE, message // 2, results))


def _as_bytes(size: str) -> int:
    number, unit = re.findall(r"(\d+)\s*([kmgtp]?)", size.lower())[0]
    return int(number) << 10 * " kmgtp".index(unit or " ")
