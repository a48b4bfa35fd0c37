"""Searches, which choose the fitted stages' parameters inside the training fold."""
