"""Methods that spread a few answers about beats over a whole recording."""
