"""From whatever users pass to values on a regular grid, and back."""
