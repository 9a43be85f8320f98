"""The file formats, each in its own module. A module joins the registry by defining FORMAT."""
