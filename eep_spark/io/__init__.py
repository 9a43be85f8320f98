"""Files and frames to edges; results to files."""
