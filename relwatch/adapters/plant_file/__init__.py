"""The YAML plant file."""
