"""A table of numbers that describe each vertex, and the vertices that are alike by them."""
