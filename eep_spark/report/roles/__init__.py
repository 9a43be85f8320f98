"""The page, the pictures and the terminal summary of roles.

The pictures are plain SVG, so that they need no plotting library.
"""
