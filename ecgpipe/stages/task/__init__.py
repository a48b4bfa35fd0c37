"""What an example is, and its label."""
