"""The block model that finds roles. `inference` has its entry points.

No result may depend on ids, on the order of rows or on the engine. So every sum over vertices or
ties is a sum of integers, and a hash of each vertex's neighbourhood stands in for random numbers.
"""
