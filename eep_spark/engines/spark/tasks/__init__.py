"""What executors run. These modules, and all that they import, need only numpy and pyarrow."""
