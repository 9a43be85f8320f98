"""Find roles on Spark.

spark-submit jobs/roles.py EDGES -k 8 -o roles
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("roles")
