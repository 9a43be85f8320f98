"""Python objects spread over the executors, alike on classic Spark and on Spark Connect."""
