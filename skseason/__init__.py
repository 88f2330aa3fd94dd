"""skseason."""
