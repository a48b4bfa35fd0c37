"""The training of PyTorch networks, which the built-in networks and plugins share."""
