"""Roles: a few classes of vertices that hold the same position in different parts of a graph.

`block_model` is the method, and `legacy` replays the models of earlier releases. The modules here
choose between them (`role_assignment`), measure the roles, and read ``model.json``.
"""
