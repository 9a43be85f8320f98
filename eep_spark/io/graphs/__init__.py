"""What the sources that declare their vertices have in common."""
