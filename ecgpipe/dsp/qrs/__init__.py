"""QRS detection. A method finds complexes in slopes at one fixed rate; `stream` does the rest."""

RATE_HZ = 100
SHORTEST_S = 0.3  # hum is fitted over this time at each end; a shorter signal gives nothing
