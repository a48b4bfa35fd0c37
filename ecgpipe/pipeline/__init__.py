"""From a configuration to a logged run."""
