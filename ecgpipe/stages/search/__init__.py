"""Choice of a classifier's parameters inside the training fold."""
