"""Text tables, which include Apple Watch and Polar exports."""
