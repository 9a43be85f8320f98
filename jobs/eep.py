"""Find positions on Spark.

spark-submit jobs/eep.py EDGES -e 2 -o positions.parquet
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("partition")
