"""Signal to signal, without delay."""
