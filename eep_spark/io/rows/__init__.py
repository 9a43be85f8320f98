"""The rules for columns, ids, times and weights. Executors run them too: numpy and Arrow only."""
