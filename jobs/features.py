"""Compute each vertex's features on Spark.

spark-submit jobs/features.py EDGES -o features.parquet
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("features")
