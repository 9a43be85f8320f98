"""Finding the files of an input, and opening them."""
