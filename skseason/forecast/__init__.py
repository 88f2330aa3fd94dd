"""The default model of a filtered series, and the intervals."""
