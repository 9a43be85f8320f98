"""The graph: its vertices and ids, its layers and blocks, and the protocols of the engines."""
