"""The local engine, the Spark engine, and the choice between them."""
