"""Choosing features inside the training fold."""
