"""Roles: a few classes whose members have about as many ties, to about the same classes."""
