"""Draw a random power-law graph on Spark.

spark-submit jobs/generate.py --vertices 1000000 --gamma 2.5 -o edges.parquet
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("generate")
