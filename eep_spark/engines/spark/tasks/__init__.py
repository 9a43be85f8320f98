"""The code that executors run. It needs only numpy and pyarrow, as does all that it imports."""
