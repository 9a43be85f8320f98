"""The Spark engine, and the only package that imports pyspark."""
