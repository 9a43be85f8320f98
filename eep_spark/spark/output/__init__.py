"""Writing through Spark."""
