"""How positions and vertices change from one snapshot to the next."""
