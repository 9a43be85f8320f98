"""What the readers of graph files, graph objects and matrices have in common."""
