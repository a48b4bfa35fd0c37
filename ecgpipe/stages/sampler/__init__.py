"""Resampling of the training fold."""
