"""The source of the Grafana dashboards and the alert rules. `python -m dashboards` writes them."""
