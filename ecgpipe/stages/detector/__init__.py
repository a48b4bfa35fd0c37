"""Signal to R positions."""
