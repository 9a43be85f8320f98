"""Change detection in a series of snapshots.

It finds lasting changes of a vertex (shifts), its outliers in one snapshot (surprises), and unusual
changes of the whole network (events).

Start reading at `detector.py`. Executors import `tie_scan.py`, so this file imports nothing.
"""
