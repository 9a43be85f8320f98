"""Compare two tables of positions on Spark.

spark-submit jobs/similarity.py earlier.parquet later.parquet
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("similarity")
