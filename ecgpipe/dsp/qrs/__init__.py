"""QRS detection. A method finds complexes in slopes at one fixed rate; `stream` does the rest."""

RATE_HZ = 100
