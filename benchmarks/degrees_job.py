"""The floor for any Spark job on a graph: read the edges, and write the degrees from one groupBy.

spark-submit benchmarks/degrees_job.py EDGES OUTPUT
"""

import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

if __name__ == "__main__":
    source, output = sys.argv[1:]
    with SparkSession.builder.config("spark.log.level", "ERROR").getOrCreate() as spark:
        if source.endswith(".csv"):
            edges = spark.read.csv(source, "src long, dst long", header=True)
        else:
            edges = spark.read.parquet(source)
        ends = edges.select(F.explode(F.array("src", "dst")).alias("id"))
        ends.groupBy("id").count().write.parquet(output, mode="overwrite")
