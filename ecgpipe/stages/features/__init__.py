"""Examples to named columns."""
