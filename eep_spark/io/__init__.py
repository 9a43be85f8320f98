"""Reading edges and tables from files and Python objects, and writing results to files."""
