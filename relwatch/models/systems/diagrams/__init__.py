"""Decision diagrams of a structure function and of its minimal cut sets."""
