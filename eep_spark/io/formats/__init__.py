"""One module for each format. A module joins the registry by defining FORMAT."""
