"""The `eep` command. Modules here import nothing heavy until a command runs."""

from eep_spark.cli.program import job, main

__all__ = ["job", "main"]
