"""Built-in stages: a folder per group, registered by the YAML files in conf/."""
