"""Spark delivers lines or columns, and the rules of `eep_spark.io` read them."""
