"""MLflow: where its store is, and how runs get there."""
