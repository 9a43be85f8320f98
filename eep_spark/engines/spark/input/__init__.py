"""Reading on Spark, which hands lines or columns to the same parsers as the local engine uses."""
