"""Time: the windows and snapshots of a series, and the events of the network."""
