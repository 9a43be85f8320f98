"""What users know of their vertices, and how it goes with roles or positions."""
