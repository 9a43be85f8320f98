"""The rules for columns, ids, times and weights, which hold for text and typed tables alike.

Spark's executors run these modules too, so they may import only numpy and pyarrow.
"""
