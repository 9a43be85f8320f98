"""The names and descriptions of roles, in words that are computed from their ties."""
