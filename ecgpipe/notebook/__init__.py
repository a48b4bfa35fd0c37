"""The functions for notebooks and scripts that give tables, sweeps and single stages."""
