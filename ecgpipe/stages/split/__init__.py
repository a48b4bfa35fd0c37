"""Examples to folds."""
