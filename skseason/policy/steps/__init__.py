"""The steps that ``auto.py`` takes. Each is given a ``Task``, and returns what it found."""
