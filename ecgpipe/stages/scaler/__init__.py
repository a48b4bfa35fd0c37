"""Features to one scale."""
