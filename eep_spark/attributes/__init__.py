"""The attributes of vertices, and the tests of their association with roles or positions."""
