"""Many sites: each publishes its evidence per component type, and takes the others'."""
