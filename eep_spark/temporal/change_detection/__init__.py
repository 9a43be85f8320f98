"""What changed in a series: vertices' lasting shifts, their surprises, and events of the network.

Start reading at `detector.py`. Executors import `tie_scan.py`, so this file imports nothing.
"""
