"""Shards: Python objects spread over the executors, alike on classic Spark and Spark Connect."""
