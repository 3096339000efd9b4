"""JSON: events coming in, results going out."""
