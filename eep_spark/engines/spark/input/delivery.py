"""The former names of the classes in `spark_reader`."""

from eep_spark.engines.spark.input.spark_reader import DistributedRows as Delivered
from eep_spark.engines.spark.input.spark_reader import SparkReader as Reader

__all__ = ["Delivered", "Reader"]
