"""Positional analysis of large, changing networks."""

__version__ = "0.1.0"
