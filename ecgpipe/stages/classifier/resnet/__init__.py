"""Small one-dimensional residual networks."""
