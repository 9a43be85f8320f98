"""Helpers that belong to no subject: compilation, threads, logging and errors."""
