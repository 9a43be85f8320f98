"""Check on Spark that a table of positions is ε-equitable.

spark-submit jobs/verify.py EDGES positions.parquet -e 2
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("verify")
