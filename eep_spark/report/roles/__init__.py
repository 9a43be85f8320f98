"""The page and the pictures of roles. They are plain SVG, and so need no plotting library."""
