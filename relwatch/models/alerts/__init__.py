"""When an alert fires, and when it is over."""
