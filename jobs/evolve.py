"""Study on Spark how positions evolve.

spark-submit jobs/evolve.py EDGES --at DATE --at DATE -e 1,2 -o study
"""

from eep_spark.cli import job

if __name__ == "__main__":
    job("evolve")
