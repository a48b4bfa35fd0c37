"""Repeating a stored run: finding it, rebuilding its job, and reporting what differs."""
