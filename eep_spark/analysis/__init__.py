"""What is computed from graphs and their partitions."""
