"""From evidence to a decision: screening, the automatic policy, and the named tests."""
