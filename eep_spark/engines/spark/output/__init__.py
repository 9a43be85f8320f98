"""Writing tables and folders of results through Spark."""
