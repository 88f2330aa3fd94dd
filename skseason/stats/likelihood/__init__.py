"""Models of a fixed, a fading and a moving pattern, compared by restricted likelihood."""
