"""The commands' options. Each command loads its work only when called."""
