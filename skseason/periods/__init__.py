"""Which cycles a series has."""
