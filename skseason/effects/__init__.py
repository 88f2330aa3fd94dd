"""What is neither season nor noise."""
